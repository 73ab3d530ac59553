title: EPS attach with its default bearer (TS 24.301 5.5.1.2)
steps:
  - {step: 1, expect: ATTACH REQUEST}
  - {step: 2, call: eps-authentication}
  - {step: 3, send: EPS SECURITY MODE COMMAND}
  - {step: 4, expect: EPS SECURITY MODE COMPLETE}
  - step: 5
    if: esm-information
    steps:
      - send: ESM INFORMATION REQUEST
      - expect: ESM INFORMATION RESPONSE
  - {step: 6, send: ATTACH ACCEPT}
  - {step: 7, expect: ATTACH COMPLETE}
