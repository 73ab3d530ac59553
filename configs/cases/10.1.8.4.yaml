# The purposes are derived from the checks of the suite.
format: 1
id: 10.1.8.4
title: Slice back-off after the AMF has returned a session request with cause 69
editions:
  v18: TS 38.523-3 v18.6.0
remark: TS 38.523-1 lists this case under Release 17. It runs on any UE, as TS 24.501 6.2.8 and 6.4.1.4.2 tie the cause 69 and T3585 to no capability.
clause: 6.4.1.4.2
purposes:
  1: After its request has come back with 5GMM cause 69 and a back-off, the UE does not ask for the slice while T3585 runs.
  2: Meanwhile the UE can ask for a session without a slice.
  3: The UE can ask for the slice again once T3585 has expired.

preamble:
  - call: state-3N-A

steps:
  - step: 1
    ue: &ask-slice {request-session: &slice {s-nssai: "01"}}
  - step: 2
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: *slice
    setup: true
    note: A UE that does not ask is inconclusive, as with no DNN named it could make do with the session that it has on the slice.
  - step: 3
    send: DL NAS TRANSPORT
    with: {5gmm-cause: 69, back-off-timer-value: 5m}
    start: T3585
  - step: 4
    forbid: PDU SESSION ESTABLISHMENT REQUEST
    with: *slice
    for: 60s
    during: T3585
    tp: 1
    note: &any Any request for the slice fails. The suite fails only a message that is no valid request.
    faults: {ignore-returned-request: 1}
  - step: 5
    ue: *ask-slice
  - step: 6
    forbid: PDU SESSION ESTABLISHMENT REQUEST
    with: *slice
    for: 15s
    during: T3585
    tp: 1
    note: *any
    faults: {ignore-t3585: 1}
  - step: 6
    added: the suite asks again only without a DNN
    steps:
      - ue: {request-session: {s-nssai: "01", dnn: ABBC}}
      - {forbid: PDU SESSION ESTABLISHMENT REQUEST, with: *slice, for: 5s, during: T3585, tp: 1, faults: {t3585-per-dnn: 1}}
  - step: 7
    ue: {request-session: {dnn: ABCC}}
  - step: 8
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: {s-nssai: absent, dnn: ABCC}
    tp: 2
    faults: {t3585-blocks-every-slice: 2}
  - step: 9
    send: PDU SESSION ESTABLISHMENT ACCEPT
  - step: 10
    call: session-release
  - step: 11
    forbid: PDU SESSION ESTABLISHMENT REQUEST
    with: *slice
    during: T3585
    tp: 1
    added: the suite only waits here
    faults: {half-t3585: 1}
  - step: 11
    wait: T3585
  - step: 12
    ue: *ask-slice
  - step: 14
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: *slice
    tp: 3
    faults: {t3585-never-expires: 3}
  - step: 15
    send: PDU SESSION ESTABLISHMENT ACCEPT
  - step: 16
    call: session-release
