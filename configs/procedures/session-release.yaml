title: The network releases a PDU session, with no back-off (TS 38.508-1 4.9.21)
# Leaves the identity of the session in $psi-sent.
steps:
  - {step: 1, send: PDU SESSION RELEASE COMMAND, with: {5gsm-cause: 26}, save: {psi-sent: pdu-session-id}}
  - {step: 2, expect: PDU SESSION RELEASE COMPLETE, with: {pdu-session-id: $psi-sent}}
