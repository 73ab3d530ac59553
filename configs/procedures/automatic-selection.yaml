title: The UE goes back to selecting its PLMN by itself
steps:
  - {if: switched-off, ue: switch-on}
  - ue: {at: {command: AT+COPS=0}}
