format: 1
id: 9.1.7.1
title: Service request for uplink data, rejected with cause 28 and then left unanswered
default: true
editions:
  draft: change-request draft of TS 38.523-1
  v18: TS 38.523-3 v18.6.0
needs: [test-mode]
clause: 5.6.1.7
clauses: {1: 5.6.1.2.1, 2: 5.6.1.5}
purposes:
  1: An idle UE with uplink data sends a SERVICE REQUEST for data.
  2: After a SERVICE REJECT with cause 28 the UE updates its registration.
  3: The UE gives up an unanswered SERVICE REQUEST when T3517 expires, and counts the attempt.
  4: After five attempts the UE sends no other while T3525 runs.

preamble:
  - call: state-3N-A
    args: {test-loop: yes, loop-delay: 5}

steps:
  - step: 1
    cells: {nr-a: serving}
  - step: 2
    ip: send
    start: {T0: 4.5s} # the loop's delay, less tolerance
  - step: 3
    wait: 1s
  - step: 3
    radio: release
  - alt:
      - - step: 4
          expect: SERVICE REQUEST
          with: {service-type: signalling}
          setup: true
          note: While the loop still holds the packet, a request for anything else is lawful, and ends the case without blame.
        - step: 4
          give-up: the UE connected for signalling of its own before the looped packet was due; run the case again
      - - &first
          step: 4
          expect: SERVICE REQUEST
          with: &for-data {service-type: data, uplink-data-status: includes $psi, outer.uplink-data-status: absent}
          connection: new
          tp: 1
      - - step: 4
          timeout: T0
        - <<: *first
          faults: {wrong-service-type: 1}
  - step: 5
    send: SERVICE REJECT
    with: {5gmm-cause: 28}

  - edition: draft
    steps:
      - step: 7A
        text: wait 5 s, leaving unanswered the REGISTRATION REQUEST that a Rel-15 UE may send
        wait: 5s
        ignore: REGISTRATION REQUEST
      - step: 7A
        radio: release
        ignore: REGISTRATION REQUEST
      - step: 7B
        expect: REGISTRATION REQUEST
        with: {5gs-registration-type.value: mobility}
        connection: new
        tp: 2
        faults: {no-registration-after-cause-28: 2}
      - step: 8
        send: REGISTRATION ACCEPT
      - step: 8A
        expect: REGISTRATION COMPLETE
        ignore: SERVICE REQUEST
      - step: 8A
        radio: release
        ignore: SERVICE REQUEST
        note: >-
          The draft has no release here, but a request sent while connected does not count towards
          T3525 (TS 24.501 5.6.1.7 a). One that comes on the old connection is logged and not counted.
      - step: 8C
        expect: SERVICE REQUEST
        with: *for-data
        connection: new
        start: {T3517: 15s}
        note: The message table's step 8B means this step.
      - step: 8D
        text: leave the SERVICE REQUEST unanswered

  - edition: v18
    steps:
      - step: 7AA
        start: {T1: 5s}
      - alt:
          - - step: 7ABa1
              expect: REGISTRATION REQUEST
              with: {5gs-registration-type.value: mobility}
              tp: 2
          - - step: 7ABb1
              timeout: T1
            - step: 7ABb2
              radio: release
              ignore: REGISTRATION REQUEST
            - step: 7ABb3
              expect: REGISTRATION REQUEST
              with: {5gs-registration-type.value: mobility}
              connection: new
              tp: 2
              faults: {no-registration-after-cause-28: 2}
      - step: 8B
        send: REGISTRATION ACCEPT
        note: Steps 8A and 8C hold back uplink grants, which no stock gNB offers; step 8E does their work.
      - step: 8D
        expect: REGISTRATION COMPLETE
        ignore: SERVICE REQUEST
      - step: 8E
        radio: release
        ignore: SERVICE REQUEST
        note: A SERVICE REQUEST on the old connection is logged and not counted (TS 24.501 5.6.1.7 a).
      - step: 8F-8H
        expect: SERVICE REQUEST
        with: *for-data
        connection: new
        start: {T3517: 15s}

  - repeat: 4
    steps:
      - &retry
        step: 9
        edition: draft
        expect: SERVICE REQUEST
        with: *for-data
        connection: new
        not-before: T3517
        within: 60s
        start: {T3517: 15s}
        tp: 3
        faults: {short-t3517: 3, early-t3525: 3}
      - <<: *retry
        edition: v18
        added: the suite sets no upper limit, and so passes a UE that starts T3525 too soon
      - step: 10
        text: leave the SERVICE REQUEST unanswered
  - step: 11
    forbid: SERVICE REQUEST
    for: 67.5s
    tp: [3, 4]
    note: >-
      T3525 starts only when the fifth T3517 expires, so the window is T3517 (15 s) and the
      shortest T3525 (60 s), less 10 %. The draft has 60 s, and the suite 54 s.
    faults: {no-t3525: 4}
