format: 1
id: 10.1.4.1
title: Session request that gets no answer (T3580)
editions:
  v18: TS 38.523-3 v18.6.0
clause: 6.4.1.6
purposes:
  1: At each of the first four expiries of T3580 the UE repeats its request, with the same session information.
  2: At the fifth expiry the UE gives the request up.

preamble:
  - call: state-3N-A
  - ue: &ask {request-session: {dnn: ABCC}}
  - call: session-establishment
    using: {PDU SESSION ESTABLISHMENT REQUEST: {dnn: ABCC}}

steps:
  - step: 1
    call: session-release
    using: {PDU SESSION RELEASE COMMAND: {5gsm-cause: 39}}
    note: Releases the session for ABCC. The suite releases the UE's own, for which the bench has no trigger.
  - step: 16
    after: 5s
    ue: *ask
    note: Gives the UE 5 s to ask by itself, in place of 1 s, so that the trigger does not cross its own request.
  - step: 16
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: {dnn: ABCC}
    save: {asked: pdu-session-id, pti: pti, slice: s-nssai, type: request-type}
    start: {T3580: 16s}
    note: The suite also demands the slice of the released session, which TS 24.501 6.3.3.3 only recommends.
  - alt:
      - - step: 17-18
          expect: PDU SESSION ESTABLISHMENT REQUEST
          retransmission: true
          with: &same
            pdu-session-id: $asked
            pti: $pti
            outer.dnn: ABCC
            outer.s-nssai: $slice
            outer.request-type: $type
          not-before: T3580
          start: {T3580: 16s}
          tp: 1
          note: >-
            A retransmission must keep its identity and PTI, which the suite does not check. As in the suite, the session
            counts as still needed (TS 24.501 6.4.1.6 a), since nothing withdraws the request.
          faults: {no-session-retransmission: 1, retransmit-without-dnn: 1, slow-t3580: 1}
      - - step: 17-18
          expect: SERVICE REQUEST
          note: Not in the suite, whose radio never releases an inactive UE.
          doubt: >-
            the connection ended while T3580 ran, after which a UE may repeat its request early and once more
            (TS 24.501 6.4.1.6); set the gNB's inactivity timer above 20 s
        - send: SERVICE ACCEPT
        - expect: PDU SESSION ESTABLISHMENT REQUEST
          retransmission: true
          with: *same
          within: 20s
          start: {T3580: 16s}
          tp: 1
  - step: 19-24
    repeat: 3
    steps:
      - expect: PDU SESSION ESTABLISHMENT REQUEST
        retransmission: true
        with: *same
        not-before: T3580
        start: {T3580: 16s}
        tp: 1
  - step: 25-26
    forbid: PDU SESSION ESTABLISHMENT REQUEST
    retransmission: true
    with: {pdu-session-id: $asked, pti: $pti}
    for: 35s
    tp: 2
    assumes: no-retry-policy
    note: >-
      Watches the fifth expiry itself, and only for the old identity and PTI: once the UE has given up, a new
      attempt is lawful. It may even take the freed PTI, so a fail needs no-retry-policy. The suite fails no valid request.
    faults: {endless-session-retransmission: 2}
