# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.1
title: Initial registration with the 5G-GUTI and last visited TAI of another area or PLMN
editions: {v18: TS 38.523-3 v18.6.0}
needs: [cell nr-h, cell nr-c, stores-identity]
clause: 5.5.1.2.2
purposes:
  1: A UE without a 5G-GUTI registers with its SUCI.
  2: In another PLMN, the UE gives the 5G-GUTI and last visited TAI that it has.
  3: The UE gives those of an equivalent PLMN, and then those that the PLMN itself has assigned.

preamble:
  - call: state-0N-B

steps:
  - {step: 2, ue: switch-on}
  - {step: 3-5, expect: REGISTRATION REQUEST}
  - {step: 6, send: REGISTRATION REJECT, with: {5gmm-cause: 3}, protection: plain}
  - {step: 7, radio: release}
  - {step: 7, call: switch-off}
  - {step: 8, ue: switch-on}
  - step: 12
    call: request-with-suci
    tp: 1
    cleared: the bar on its USIM
    note: The keys and the last visited TAI must be gone too (TS 24.501 5.5.1.2.5), which the suite does not check.
    faults: {keep-identity: 1}
  - {step: 13-27a1, call: registration, from: 5}
  - {step: 28, call: switch-off}
  - {step: 29, cells: {nr-a: off, nr-h: serving}}
  - {step: 30, ue: switch-on}
  - step: 34
    expect: REGISTRATION REQUEST
    with: &from-a {5gs-registration-type.value: initial, 5gs-mobile-identity: $guti, last-visited-registered-tai: $tai-nr-a}
    tp: 2
    faults: {new-identity-in-new-plmn: 2}
  - step: 35-49a1
    call: registration
    from: 5
    using: {REGISTRATION ACCEPT: {equivalent-plmns: $plmn}}
  - {step: 50, call: switch-off}
  - {step: 51, cells: {nr-h: off, nr-a: serving}}
  - {step: 52, ue: switch-on}
  - step: 56
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gs-mobile-identity: $guti, last-visited-registered-tai: $tai-nr-h}
    tp: 3
    faults: {keeps-first-last-visited-tai: 3}
  - {step: 57-71a1, call: registration, from: 5}
  - {step: 72, call: switch-off}
  - {step: 73, cells: {nr-a: off, nr-c: serving}}
  - {step: 74, ue: switch-on}
  - {step: 78, expect: REGISTRATION REQUEST, with: *from-a, tp: 3}
  - {step: 79-94, call: registration, from: 5}
