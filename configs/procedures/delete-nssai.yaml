title: A connected UE deletes its default configured and its configured NSSAI (TS 38.508-1 4.9.35)
steps:
  - {step: 1, send: NSSAI DELETE REQUEST, with: {delete-nssai-type: 0}}
  - {step: 2, expect: NSSAI DELETE RESPONSE, setup: true}
  - {step: 3, send: NSSAI DELETE REQUEST, with: {delete-nssai-type: 1, plmn: "hex:000000"}} # every PLMN
  - {step: 4, expect: NSSAI DELETE RESPONSE, setup: true}
