title: EAP-AKA' for one slice, up to its result (TS 24.501 5.4.7)
params:
  slice: "01"
steps:
  - {step: 1, send: NETWORK SLICE-SPECIFIC AUTHENTICATION COMMAND, with: {s-nssai: $slice}}
  - {step: 2, expect: NETWORK SLICE-SPECIFIC AUTHENTICATION COMPLETE, with: {s-nssai: $slice, eap-message.code: response}}
