title: The network takes the short message that the UE has sent (TS 24.011 5.3.2, 6.3.1)
steps:
  - {step: 1, send: CP-ACK}
  - {step: 2, send: CP-DATA, text: send CP-DATA with RP-ACK}
