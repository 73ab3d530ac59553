title: The user selects a PLMN by hand (TS 27.007 7.3); end the case with automatic-selection
params:
  network: $plmn
steps:
  - ue: {at: {command: 'AT+COPS=1,2,"$network"', unawaited: true}}
