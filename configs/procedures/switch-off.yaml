title: Switch-off (TS 38.508-1 table 4.9.6.1-1)
steps:
  - {step: 1a1, ue: switch-off}
  - step: 1a4
    text: allow the de-registration, which a UE that is reset or loses its supply does not send
    expect: [DEREGISTRATION REQUEST, DETACH REQUEST]
    optional: true
    within: 5s
  - {step: 1a5, radio: release}
