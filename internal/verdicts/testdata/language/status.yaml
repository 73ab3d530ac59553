id: status
title: Faulty messages are answered as clause 7 says
purposes:
  1: An unknown message type gets the cause 97.
  2: A message without a mandatory IE gets the cause 96.
  3: A replay is discarded.
  4: None of it has changed the UE or the network.
preamble:
  - call: state-3N-A
steps:
  - {step: 1, send: "hex:7e00ff"}
  - {step: 2, expect: 5GMM STATUS, with: {5gmm-cause: 97}, tp: 1}
  - {step: 3, send: IDENTITY REQUEST, omit: [identity-type]}
  - {step: 4, expect: 5GMM STATUS, with: {5gmm-cause: 96}, tp: 2}
  - {step: 5, send: DEREGISTRATION REQUEST, omit: de-registration-type}
  - {step: 6, expect: 5GMM STATUS, with: {5gmm-cause: 96}, tp: 2}
  - {step: 7, send: 5GSM STATUS, omit: 5gsm-cause}
  - {step: 8, expect: 5GSM STATUS, optional: true, within: 2s}
  - {step: 9, send: IDENTITY REQUEST, with: {identity-type: imei}}
  - {step: 10, expect: IDENTITY RESPONSE}
  - {step: 11, send: IDENTITY REQUEST, protection: replayed}
  - {step: 12, forbid: IDENTITY RESPONSE, for: 10s, tp: 3}
  - {step: 13, if: [not registered], give-up: the network has de-registered the UE}
  - {step: 14, ip: ping, tp: 4}
