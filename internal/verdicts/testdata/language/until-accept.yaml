title: From switch-on to where the network accepts or rejects the registration
steps:
  - ue: switch-on
  - {call: registration, to: 9}
