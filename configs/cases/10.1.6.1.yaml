format: 1
id: 10.1.6.1
title: Session release by the UE that crosses a modification by the network
editions:
  v18: TS 38.523-3 v18.6.0
clause: 6.4.3.5
purposes:
  1: The UE ignores the modification of a session that it has asked to release, and completes the release.

preamble:
  - call: state-3N-A

steps:
  - step: 1
    ue: {request-session: &pair {s-nssai: "01", dnn: ABCC}}
  - step: 2
    call: session-establishment
    using: {PDU SESSION ESTABLISHMENT REQUEST: *pair}
    setup: true
  - step: 3
    ue: {release-session: *pair}
  - step: 4
    expect: PDU SESSION RELEASE REQUEST
    with: *pair
    save: {released: pdu-session-id}
  - step: 5
    send: PDU SESSION MODIFICATION COMMAND
  - step: 6
    forbid: [PDU SESSION MODIFICATION COMPLETE, PDU SESSION MODIFICATION COMMAND REJECT]
    for: 3s
    tp: 1
    note: A 5GSM STATUS fails too, as TS 24.501 6.4.3.5 b) has the UE ignore the command; the suite lets it pass.
    faults: {modify-during-release: 1}
  - step: 7
    send: PDU SESSION RELEASE COMMAND
    with: {5gsm-cause: 36}
  - step: 8
    expect: PDU SESSION RELEASE COMPLETE
    with: {pdu-session-id: $released}
    tp: 1
