# The purposes are derived from the checks of the suite.
format: 1
id: 10.1.6.2
title: Session release by the UE that crosses a release by the network
editions:
  v18: TS 38.523-3 v18.6.0
clause: 6.4.3.5
purposes:
  1: The UE completes the network's own release of a session that it has asked to release.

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
    send: PDU SESSION RELEASE COMMAND
    with: {pti: 0, 5gsm-cause: 36}
  - step: 6
    expect: PDU SESSION RELEASE COMPLETE
    with: {pdu-session-id: $released}
    tp: 1
    faults: {ignore-crossing-release: 1}
