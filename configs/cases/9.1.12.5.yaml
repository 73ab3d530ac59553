format: 1
id: 9.1.12.5
title: De-registration with cause 62, and a slice that has reached its number of UEs
default: true
editions:
  draft: change-request draft of TS 38.523-1
  v18: TS 38.523-3 v18.6.0
needs: [nsac, test-mode]
vars:
  back-off: 120s
clause: 5.5.2.3.2
purposes:
  1: The UE accepts the de-registration, and leaves the rejected slice alone while T3526 runs.
  2: The UE uses the slice again once T3526 has expired.

preamble:
  - call: state-3N-A
    using: {REGISTRATION ACCEPT: {allowed-nssai: "01"}}

steps:
  - step: 0
    call: delete-nssai
    note: These are two NSSAI DELETE test messages, not AT commands.
  - step: 1
    edition: v18
    send: DEREGISTRATION REQUEST
    with: &no-slice {5gmm-cause: 62, extended-rejected-nssai: "01.ffffff#3/$back-off"}
  - step: 1
    edition: draft
    send: DEREGISTRATION REQUEST
    with: *no-slice
    note: >-
      The draft has 60 s in this step, but 120 s in its message table and in step 2A; 120 s is sent.
      Its garbled length of the rejected S-NSSAI is read as 4: SST 1 with SD ffffff, which means no SD.
  - step: 2
    expect: DEREGISTRATION ACCEPT
    unciphered: true # the suite takes it either way
    tp: 1
    faults: {no-deregistration-accept: 1}
  - step: 2A
    start: {T3526: $back-off}
  - step: 3
    radio: release
  - step: 3A
    start: {T2: 30s}
  - alt:
      - - step: 3Ba1
          forbid: REGISTRATION REQUEST
          with: {requested-nssai: present}
          tp: 1
          note: Either of Requested NSSAI and Requested mapped NSSAI is a fail; the suite fails only a request with both.
          faults: {request-rejected-slice: 1}
      - - step: 3Ba1
          forbid: REGISTRATION REQUEST
          with: {requested-mapped-nssai: present}
          tp: 1
      - - step: 3Bb1
          expect: REGISTRATION REQUEST
          with: {5gs-registration-type.value: initial, requested-nssai: absent, requested-mapped-nssai: absent}
          tp: 1
        - step: 3Bb2
          send: REGISTRATION REJECT
          with: {5gmm-cause: 62}
        - step: 3Bb3
          radio: release
          stop: T2
          note: The connection is released too, as step 4 could not see a request on it.
      - - step: 3Bc1
          timeout: T2
  - step: 3C
    ue: {request-session: {s-nssai: "01"}}
  - step: 4
    forbid: connection
    for: 30s
    during: T3526
    tp: 1
    note: NGAP does not show RRCSetupRequest, so this watches for InitialUEMessage.
    faults: {session-on-rejected-slice: 1}
    explain:
      - expect: REGISTRATION REQUEST
        with: {requested-nssai: absent, requested-mapped-nssai: absent}
        text: the case forbids any connection here, as the suite does, although TS 24.501 5.5.2.3.2 allows a request that names no slice
  - step: 5
    wait: T3526
    early: # a registration that names no slice is lawful, so the device is asked about its timer
      - reports: {rejected: "01"}
        during: T3526
        tp: 1
        added: the suite only waits here
        faults: {short-t3526: 1}

  - edition: draft
    steps:
      - step: 5A
        ue: {request-session: {s-nssai: "01"}}
      - step: 6-23a1
        call: registration
        to: 19a1
        using:
          REGISTRATION REQUEST: {5gmm-capability.er-nssai: 1}
          REGISTRATION ACCEPT: {allowed-nssai: "01"}
        tp: 2
        note: >-
          The Requested NSSAI is not checked: after steps 0 and 1 the UE has no allowed
          or configured NSSAI from which to make one (TS 24.501 4.6.2.2).
        faults: {t3526-never-expires: 2}
      - step: 24-29
        text: the UE connects from idle and gets a session for slice 01, unless it has one by now
        if: not session 01
        steps:
          - radio: release
          - ue: {request-session: {s-nssai: "01"}}
          - call: session-from-idle
            using: {PDU SESSION ESTABLISHMENT REQUEST: {s-nssai: "01"}}

  # Steps 5A and 24-29 are void: the UE must register with no new trigger.
  - edition: v18
    steps:
      - step: 6-23a1
        expect: REGISTRATION REQUEST
        with: {5gs-registration-type.value: initial}
        within: 2m
        tp: 2
        note: The suite sets no limit but its guard time, of which about 2 min are left.
        explain:
          - text: the suite demands this, although TS 24.501 5.5.2.3.2 lets the UE wait for its user
        faults: {t3526-never-expires: 2}
      - step: 6-23a1
        call: registration
        from: 5
        to: 19a1
        tp: 2
