title: An idle UE that has been asked for a session connects and gets it (TS 38.508-1 table 4.5.2.2-4)
steps:
  - {step: 2-4, expect: SERVICE REQUEST}
  - {step: 5-7, send: SERVICE ACCEPT}
  - {step: 8, call: session-establishment}
