# The purposes are derived from the checks of the suite.
format: 1
id: 10.1.1.2
title: Authentication of an established session by its data network
editions:
  v18: TS 38.523-3 v18.6.0
needs: [session-eap]
clause: 6.3.1.2
clauses: {3: 6.3.3.3}
purposes:
  1: The UE answers an EAP request for an established session.
  2: After an EAP success the UE keeps the session, and answers a further request for it.
  3: The UE completes the release of the session that follows an EAP failure.

preamble:
  - call: state-3N-A

steps:
  - step: 0A
    ue: {request-session: {dnn: ABCC}}
  - step: 0B
    call: session-establishment
    using: {PDU SESSION ESTABLISHMENT REQUEST: {dnn: ABCC}}
    setup: true
  - step: 1
    send: PDU SESSION AUTHENTICATION COMMAND
    save: {session: pdu-session-id}
  - step: 2
    expect: PDU SESSION AUTHENTICATION COMPLETE
    with: &session {pdu-session-id: $session}
    tp: 1
    note: &eap An EAP answer that is wrong is inconclusive, as it comes from a layer above 5GSM (TS 24.501 6.3.1.2.2).
    faults: {no-session-authentication: 1}
  - step: 3
    send: PDU SESSION AUTHENTICATION RESULT
  - step: 4
    send: PDU SESSION AUTHENTICATION COMMAND
  - step: 5
    expect: PDU SESSION AUTHENTICATION COMPLETE
    with: *session
    tp: 2
    note: *eap
    faults: {drop-session-after-eap-success: 2}
  - step: 18
    send: PDU SESSION RELEASE COMMAND
    with: {5gsm-cause: 29, back-off-timer-value: 0s}
  - step: 19
    expect: PDU SESSION RELEASE COMPLETE
    with: *session
    tp: 3
    faults: {ignore-release-with-eap: 3}
