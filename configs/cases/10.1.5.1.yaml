format: 1
id: 10.1.5.1
title: Session modification at the UE's request
editions:
  v18: TS 38.523-3 v18.6.0
clause: 6.4.2.2
purposes:
  1: A connected UE that is told to modify a session asks the network for it.

preamble:
  - call: state-3N-A
  - ue: {request-session: {dnn: ABCC}}
    note: Added. The suite modifies the UE's own session, and takes its context to be number 1.
  - call: session-establishment
    using: {PDU SESSION ESTABLISHMENT REQUEST: {dnn: ABCC}}

steps:
  - step: 1
    ue: {modify-session: {dnn: ABCC, 5qi: 7}}
  - step: 2
    expect: PDU SESSION MODIFICATION REQUEST
    with: {dnn: ABCC}
    save: {modified: pdu-session-id}
    tp: 1
    faults: {no-modification-request: 1}
  - step: 3
    send: PDU SESSION MODIFICATION COMMAND
    with: {authorized-qos-rules: "id=1 replace-filters default precedence=2 qfi=1 filter(id=1 bidirectional match-all)"}
  - step: 4
    expect: PDU SESSION MODIFICATION COMPLETE
    with: {pdu-session-id: $modified}
