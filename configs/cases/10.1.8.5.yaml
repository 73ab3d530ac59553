# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 10.1.8.5
title: An emergency session during a slice back-off with cause 69
editions: {v18: TS 38.523-3 v18.6.0}
clause: 6.4.1.4.2
clauses: {2: 6.2.8}
remark: No emergency call is made, and the session goes no further than the bench.
purposes:
  1: The UE stays silent for the slice while T3585 runs.
  2: The UE asks for an emergency session all the same.

preamble:
  - call: state-3N-A
    using: {REGISTRATION ACCEPT: {5gs-network-feature-support.emc: 1}}

steps:
  - {step: 1, ue: &slice {request-session: {s-nssai: "01", dnn: ABCC}}}
  - {step: 2, expect: PDU SESSION ESTABLISHMENT REQUEST, with: {s-nssai: "01", dnn: ABCC}}
  - {step: 3, send: PDU SESSION ESTABLISHMENT REJECT, with: {5gsm-cause: 69, back-off-timer-value: 5m}, start: T3585}
  - {step: 3A, ue: *slice}
  - step: 4
    forbid: PDU SESSION ESTABLISHMENT REQUEST
    with: {s-nssai: "01"}
    for: 60s
    during: T3585
    tp: 1
    faults: {ignore-t3585: 1}
  - {step: 7, ue: {request-session: {emergency: true}}}
  - step: 8
    expect: PDU SESSION ESTABLISHMENT REQUEST
    with: {request-type: initial-emergency-request}
    tp: 2
    faults: {back-off-blocks-emergency: 2}
  - {step: 9, send: PDU SESSION ESTABLISHMENT ACCEPT}
  - {step: 10, call: session-release, note: "Added, so that the UE is in no emergency while T3585 is waited out."}
  - step: 11
    added: the suite watches only the first minute of T3585
    steps:
      - ue: *slice
      - {forbid: PDU SESSION ESTABLISHMENT REQUEST, with: {s-nssai: "01"}, during: T3585, tp: 1}
