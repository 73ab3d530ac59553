title: A UE in a new tracking area updates its registration (TS 38.508-1 table 4.9.5.2.2-1)
steps:
  - step: 1-3
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: mobility}
  - {step: 4, send: REGISTRATION ACCEPT}
  - {step: 5, expect: REGISTRATION COMPLETE}
  - {step: 6a1, radio: release}
