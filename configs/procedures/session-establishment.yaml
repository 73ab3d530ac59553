title: The UE's request for a PDU session, accepted (TS 38.508-1 4.5A.2)
steps:
  - {step: 1, expect: PDU SESSION ESTABLISHMENT REQUEST}
  - {step: 2, send: PDU SESSION ESTABLISHMENT ACCEPT}
