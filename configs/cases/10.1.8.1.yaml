format: 1
id: 10.1.8.1
title: Slice back-off after a session reject with cause 69
default: true
editions:
  draft: change-request draft of TS 38.523-1
  v18: TS 38.523-3 v18.6.0
remark: TS 38.523-1 lists this case under Release 17. It runs on any UE, as TS 24.501 6.2.8 and 6.4.1.4.2 tie the cause 69 and T3585 to no capability.
clause: 6.4.1.4.2
purposes:
  1: The UE stays silent for the slice while T3585 runs.
  2: T3585 goes on running after the UE has been switched off and on.
  3: The UE can ask for the slice again once T3585 has expired.
  4: After a reject of a request without a slice, the UE sends no other without one while T3585 runs.

preamble:
  - call: state-3N-A

steps:
  - step: 1
    ue: {request-session: {s-nssai: "01", dnn: ABCC}}
  - step: 2
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: {s-nssai: "01", dnn: ABCC}
  - step: 3
    send: PDU SESSION ESTABLISHMENT REJECT
    with: {5gsm-cause: 69, back-off-timer-value: 3m}
    start: T3585
  - step: 3A
    ue: {request-session: {s-nssai: "01", dnn: ABCC}}
  - step: 4
    forbid: PDU SESSION ESTABLISHMENT REQUEST
    with: {s-nssai: "01"}
    for: 60s
    during: T3585
    tp: 1
    note: Watches from the reject on. A request for another slice is lawful, and does not count. The v18 suite fails only a message that is no valid request.
    faults: {ignore-t3585: 1}
  - step: 4
    added: the suite asks again only for the same DNN
    steps:
      - ue: {request-session: {s-nssai: "01", dnn: ABBC}}
      - forbid: PDU SESSION ESTABLISHMENT REQUEST
        with: {s-nssai: "01"}
        for: 3s
        during: T3585
        tp: 1
        faults: {t3585-per-dnn: 1}
  - step: 5
    radio: release
  - step: 6
    call: switch-off
  - step: 7
    ue: switch-on
  - step: 8
    call: registration
    to: 19a1
  - step: 9
    ue: {request-session: {s-nssai: "01", dnn: ABCC}}
  - step: 10
    forbid: PDU SESSION ESTABLISHMENT REQUEST
    with: {s-nssai: "01"}
    for: 60s
    during: T3585
    tp: 2
    note: The window ends early if T3585 could expire within it, as after a slow restart.
    faults: {forget-t3585-on-restart: 2}
  - step: 11
    after: T3585
    ue: {request-session: {s-nssai: "01", dnn: ABCC}}
    note: Waits for the latest lawful expiry of T3585, with the time switched off, in place of a fixed minute.
  - step: 12
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: {s-nssai: "01"}
    not-before: T3585
    within: 60s
    tp: [2, 3]
    faults: {t3585-never-expires: 3}
  - step: 13
    send: PDU SESSION ESTABLISHMENT ACCEPT
  - step: 14
    ue: {request-session: {dnn: ABBC}}
  - step: 15
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: {s-nssai: absent, dnn: ABBC}
  - step: 16
    send: PDU SESSION ESTABLISHMENT REJECT
    with: {5gsm-cause: 69, back-off-timer-value: 3m}
    start: T3585
  - step: 16A
    ue: {request-session: {dnn: ABBC}}
  - step: 17
    forbid: PDU SESSION ESTABLISHMENT REQUEST
    with: {s-nssai: absent}
    for: 60s
    during: T3585
    tp: 4
    note: Watches from the reject on. The v18 suite fails only a message that is no valid request.
    faults: {ignore-t3585-without-slice: 4}
  - step: 18
    radio: release
    note: T3585 still runs here, and survives a power cycle, so the postamble waits it out.
  - step: 19
    edition: v18
    wait: 120s
