title: Registered and idle, with at least one session (TS 38.508-1 4.4A.2)
params:
  test-mode: no
steps:
  - ue: switch-on
  - {call: registration, args: {test-mode: $test-mode, session: yes}}
