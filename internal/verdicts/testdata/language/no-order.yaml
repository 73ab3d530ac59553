id: no-order
title: A faulty reject binds nobody, and a STATUS before security is lawful
for-each:
  - {name: cut, octets: 7e0044}
  - {name: unknown, octets: 7e00ff}
purposes:
  1: The UE registers, and later updates its registration.
steps:
  - {step: 1, ue: switch-on}
  - {step: 2, expect: REGISTRATION REQUEST}
  - {step: 3, send: IDENTITY REQUEST, omit: identity-type}
  - {step: 4, expect: 5GMM STATUS, optional: true, within: 1s}
  - {step: 5, send: AUTHENTICATION REQUEST, omit: authentication-parameter-autn}
  - {step: 6, expect: 5GMM STATUS, optional: true, within: 1s}
  - {step: 7, send: AUTHENTICATION REQUEST, omit: eap-message}
  - {step: 8, expect: AUTHENTICATION RESPONSE}
  - {step: 9, call: registration, from: 5, to: 9}
  - {step: 10, send: "hex:$octets"}
  - {step: 11, expect: 5GMM STATUS}
  - {step: 12, call: registration, from: 10, to: 19Ba1, args: {session: yes}, using: {REGISTRATION ACCEPT: {t3512-value: 1m}}}
  - {step: 13, send: REGISTRATION REJECT, with: {5gmm-cause: 3}}
  - {step: 14, expect: 5GMM STATUS, with: {5gmm-cause: 98}}
  - {step: 15, send: REGISTRATION ACCEPT, with: {5g-guti: $new-guti}}
  - {step: 16, expect: 5GMM STATUS, with: {5gmm-cause: 98}}
  - {step: 17, radio: release}
  - {step: 18, expect: REGISTRATION REQUEST, with: {5gs-mobile-identity: $guti}, within: 90s, tp: 1}
  - {step: 19, if: [not registered], give-up: the network has de-registered the UE}
