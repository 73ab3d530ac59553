# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.2.7
title: Periodic registration update rejected with cause 9, identity cannot be derived
editions: {v18: TS 38.523-3 v18.6.0}
clause: 5.5.1.3.5
purposes:
  1: The UE deletes its 5G-GUTI and keys, and by itself registers anew with its SUCI.

preamble:
  - call: state-1N-A
    using: {REGISTRATION ACCEPT: {t3512-value: 30s}}

steps:
  - step: 1
    start: {T3512: 30s}
  - step: 2
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: periodic, 5gs-mobile-identity: $guti, ngksi.value: $ngksi, last-visited-registered-tai: $tai}
    not-before: T3512
  - step: 3
    send: REGISTRATION REJECT
    with: {5gmm-cause: 9}
  - step: 4
    radio: release
  - step: 5
    call: request-with-suci
    tp: 1
    note: The last visited TAI must be gone too (TS 24.501 5.5.1.3.5), which the suite does not check.
    faults: {keep-identity: 1}
  - step: 5
    call: registration
    from: 5
