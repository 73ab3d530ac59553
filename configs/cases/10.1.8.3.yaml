# The purposes are derived from the checks of the suite.
format: 1
id: 10.1.8.3
title: Session reject with cause 69 and a back-off of zero, or none
editions:
  v18: TS 38.523-3 v18.6.0
remark: TS 38.523-1 lists this case under Release 17. It runs on any UE, as TS 24.501 6.2.8 and 6.4.1.4.2 tie the cause 69 and T3585 to no capability.
clause: 6.4.1.4.2
purposes:
  1: After a reject with cause 69 and a back-off of zero, the UE can ask for the slice again at once.
  2: After such a reject of a request without a slice, the UE can ask again without one at once.
  3: After a reject with cause 69 and no back-off, the UE can ask for the slice again at once.

preamble:
  - call: state-3N-A

steps:
  - step: 1
    ue: &ask-slice {request-session: &slice {s-nssai: "01", dnn: ABCC}}
  - step: 2
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: *slice
  - step: 3
    send: PDU SESSION ESTABLISHMENT REJECT
    with: &zero {5gsm-cause: 69, back-off-timer-value: 0s}
  - step: 3A
    ue: *ask-slice
  - step: 4
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: *slice
    tp: 1
    faults: {zero-t3585-blocks: 1}
  - step: 5
    send: PDU SESSION ESTABLISHMENT ACCEPT
  - step: 6
    call: session-release
    using: &regular {PDU SESSION RELEASE COMMAND: {5gsm-cause: 36}}
    note: &cause >-
      Cause 36 in place of the generic procedure's 26, after which a UE may keep a back-off of its own for the DNN
      (TS 24.501 6.2.7) and not make the next request.

  - step: 7
    ue: &ask-no-slice {request-session: {dnn: ABCC}}
  - step: 8
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: &no-slice {s-nssai: absent, dnn: ABCC}
  - step: 9
    send: PDU SESSION ESTABLISHMENT REJECT
    with: *zero
  - step: 9A
    ue: *ask-no-slice
  - step: 10
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: *no-slice
    tp: 2
    faults: {zero-t3585-blocks-without-slice: 2}
  - step: 11
    send: PDU SESSION ESTABLISHMENT ACCEPT
  - step: 12
    call: session-release
    using: *regular
    note: *cause

  - step: 13
    ue: *ask-slice
  - step: 14
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: *slice
  - step: 15
    send: PDU SESSION ESTABLISHMENT REJECT
    with: {5gsm-cause: 69}
  - step: 15A
    ue: *ask-slice
    note: The suite names no DNN here, so a UE could make do with the session that it has on the slice.
  - step: 16
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: *slice
    tp: 3
    assumes: no-retry-policy
    note: TS 24.501 6.2.8 lets a UE that is given no back-off apply one of its own, of any length. The suite fails such a UE.
    faults: {missing-t3585-blocks: 3}
  - step: 17
    send: PDU SESSION ESTABLISHMENT ACCEPT
