title: Switched off, after a registration in the test PLMN (TS 38.508-1 4.4A.2)
steps:
  - ue: switch-on
  - call: registration
  - call: switch-off
