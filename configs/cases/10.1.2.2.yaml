# The purposes are derived from the checks of the suite.
format: 1
id: 10.1.2.2
title: Session modification by the network, for an inactive session
editions:
  v18: TS 38.523-3 v18.6.0
clause: 6.3.2.6
purposes:
  1: The UE answers the modification of an inactive session with 5GSM STATUS and cause 43.

preamble:
  - call: state-3N-A

steps:
  - step: 0A
    ue: {request-session: {dnn: ABCC}}
  - step: 0B
    call: session-establishment
    using: {PDU SESSION ESTABLISHMENT REQUEST: {dnn: ABCC}}
    setup: true
  - step: 1-2
    call: session-release
    note: Releases the session of step 0B. The suite releases the UE's own, which a device may open again at once under the same identity.
  - step: 3
    send: PDU SESSION MODIFICATION COMMAND
    with: {pdu-session-id: $psi-sent}
  - step: 4
    expect: 5GSM STATUS
    with: {pdu-session-id: $psi-sent, 5gsm-cause: 43}
    tp: 1
    faults: {modify-inactive-session: 1}
