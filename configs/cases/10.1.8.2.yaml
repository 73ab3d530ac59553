# The purposes are derived from the checks of the suite.
format: 1
id: 10.1.8.2
title: Session reject with cause 69 and a deactivated back-off
editions:
  v18: TS 38.523-3 v18.6.0
remark: TS 38.523-1 lists this case under Release 17. It runs on any UE, as TS 24.501 6.2.8 and 6.4.1.4.2 tie the cause 69 and T3585 to no capability.
clause: 6.4.1.4.2
clauses: {3: 6.3.2.3, 4: 6.3.3.3}
purposes:
  1: After a reject with cause 69 and a deactivated back-off, the UE does not ask for the slice.
  2: The UE can ask for the slice again once it has been switched off and on.
  3: It can ask again once the network has modified a session on that slice or, with session-eap, has authenticated one.
  4: It can ask again once the network has released a session on that slice with no back-off.

preamble:
  - call: state-3N-A

steps:
  - step: 1
    ue: &ask-first {request-session: &first {s-nssai: "01", dnn: ABCC}}
  - step: 2
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: *first
  - step: 3
    send: PDU SESSION ESTABLISHMENT REJECT
    with: &deactivated {5gsm-cause: 69, back-off-timer-value: deactivated}
    start: T3585
  - step: 4
    ue: *ask-first
  - step: 5
    forbid: PDU SESSION ESTABLISHMENT REQUEST
    with: {s-nssai: "01"}
    for: 15s
    during: T3585
    tp: 1
    note: Any request for the slice fails. The suite fails only a message that is no valid request.
    faults: {ignore-deactivated-t3585: 1}
  - step: 6
    radio: release
  - step: 7
    call: switch-off
  - step: 8
    ue: switch-on
  - step: 9
    call: registration
    to: 19a1
  - step: 9
    after: 1s
    ue: *ask-first
  - step: 9
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: *first
    save: {kept: pdu-session-id}
    tp: 2
    cleared: the deactivated T3585
    faults: {keep-deactivated-t3585-on-restart: 2}
  - step: 9
    send: PDU SESSION ESTABLISHMENT ACCEPT
  - step: 10
    ue: &ask-second {request-session: &second {s-nssai: "01", dnn: ABBC}}
    note: ABBC stands for the suite's internet DNN, for which a device that has that session may not ask again.
  - step: 11
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: *second
    tp: 2
  - step: 12
    send: PDU SESSION ESTABLISHMENT REJECT
    with: *deactivated
    start: T3585

  - step: 13
    send: PDU SESSION MODIFICATION COMMAND
    with: &kept {pdu-session-id: $kept}
    note: >-
      Modifies the session of step 9. The suite takes the UE's first, which lifts the back-off only if the UE
      named the slice for it (TS 24.501 6.3.2.3).
  - step: 14
    expect: PDU SESSION MODIFICATION COMPLETE
    with: *kept
  - step: 15
    ue: *ask-second
  - step: 16
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: *second
    tp: 3
    faults: {keep-back-off-after-modification: 3}
  - step: 17
    send: PDU SESSION ESTABLISHMENT REJECT
    with: *deactivated
    start: T3585

  - step: 18-23
    if: session-eap
    text: a session on the slice is authenticated, and the UE asks again
    steps:
      - step: 18
        send: PDU SESSION AUTHENTICATION COMMAND
        with: *kept
      - step: 19
        expect: PDU SESSION AUTHENTICATION COMPLETE
        with: *kept
        setup: true
      - step: 20
        send: PDU SESSION AUTHENTICATION RESULT
      - step: 21
        ue: *ask-second
      - step: 22
        expect: PDU SESSION ESTABLISHMENT REQUEST
        with: *second
        tp: 3
        faults: {keep-back-off-after-authentication: 3}
      - step: 23
        send: PDU SESSION ESTABLISHMENT REJECT
        with: *deactivated
        start: T3585

  - step: 24-25
    call: session-release
    using: {PDU SESSION RELEASE COMMAND: *kept}
  - step: 26
    ue: *ask-second
  - step: 27
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: *second
    tp: 4
    faults: {keep-back-off-after-release: 4}
  - step: 28
    send: PDU SESSION ESTABLISHMENT ACCEPT
