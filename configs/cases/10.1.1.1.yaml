# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 10.1.1.1
title: Authentication of a session by its data network while it is being established
editions: {v18: TS 38.523-3 v18.6.0}
needs: [session-eap]
clause: 6.3.1.2
clauses: {2: 6.4.1.3}
purposes:
  1: The UE answers an EAP request for a session that it has asked for, and can ask again after an EAP failure.
  2: The UE has the session once it is accepted with an EAP success.

preamble:
  - call: state-1N-A

steps:
  - &asked
    step: 1-5
    steps:
      - ue: {request-session: {dnn: ABCC}}
      - {call: session-from-idle, to: 7}
      - {expect: PDU SESSION ESTABLISHMENT REQUEST, with: {dnn: ABCC}, save: {session: pdu-session-id}}
  - {step: 6, send: PDU SESSION AUTHENTICATION COMMAND}
  - step: 7
    expect: PDU SESSION AUTHENTICATION COMPLETE
    with: &session {pdu-session-id: $session}
    tp: 1
    note: An EAP answer that is wrong is inconclusive, as it comes from a layer above 5GSM (TS 24.501 6.3.1.2.2).
    faults: {no-session-authentication: 1}
  - step: 8
    send: PDU SESSION ESTABLISHMENT REJECT
    with: {5gsm-cause: 29, back-off-timer-value: 0s}
    note: Without a back-off of zero, the UE may bar the DNN for 12 min (TS 24.501 6.4.1.4.3).
  - {step: 9, radio: release}
  - {<<: *asked, step: 10-14}
  - {step: 15, send: PDU SESSION AUTHENTICATION COMMAND}
  - {step: 16, expect: PDU SESSION AUTHENTICATION COMPLETE, with: *session, tp: 1}
  - {step: 17-19a1, send: PDU SESSION ESTABLISHMENT ACCEPT}
  - step: 20
    added: the suite does not ask whether the UE has the session
    steps:
      - send: PDU SESSION MODIFICATION COMMAND
      - {expect: PDU SESSION MODIFICATION COMPLETE, with: *session, tp: 2, faults: {drop-session-after-eap-success: 2}}
