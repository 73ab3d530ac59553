title: A UE that was to release its connection locally answers no more on it (TS 24.501 5.4.1.3.7 g)
steps:
  - if: connected # the gNB has not reported the UE gone
    steps:
      - {send: IDENTITY REQUEST, with: {identity-type: suci}, protection: ciphered}
      - {forbid: IDENTITY RESPONSE, for: 6s}
