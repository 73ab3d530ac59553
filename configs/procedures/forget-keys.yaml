title: Switched off, with no 5G-GUTI and no security context, which a reject with cause 3 has deleted (TS 24.501 5.5.1.2.5)
steps:
  - ue: switch-on
  - {call: registration, to: 9}
  - {send: REGISTRATION REJECT, with: {5gmm-cause: 3}}
  - radio: release
  - call: switch-off
