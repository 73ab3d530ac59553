# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.2.8
title: Mobility registration update rejected with cause 10, implicitly de-registered
editions: {v18: TS 38.523-3 v18.6.0}
needs: [cell nr-b]
clause: 5.5.1.3.5
purposes:
  1: The UE registers anew, with the 5G-GUTI and the keys that it had in use.
  2: The UE has deleted the keys that it had not yet taken into use.

preamble:
  - call: state-1N-A

steps:
  - {step: 1, cells: {nr-a: off, nr-b: serving}}
  - {step: 2, expect: REGISTRATION REQUEST, with: {5gs-registration-type.value: mobility}, cell: nr-b}
  - {step: 3-4, call: authentication}
  - {step: 5, send: REGISTRATION REJECT, with: {5gmm-cause: 10}}
  - {step: 6, radio: release}
  - step: 10
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gs-mobile-identity: $guti, ngksi.value: $ngksi, last-visited-registered-tai: $tai-nr-a}
    tp: 1
    faults: {forgets-identity-at-cause-10: 1}
  - {step: 11, send: SECURITY MODE COMMAND, variant: discarded-keys}
  - step: 12
    expect: SECURITY MODE REJECT
    with: {5gmm-cause: 24}
    tp: 2
    faults: {keep-partial-context: 2}
  - {step: 13-27a1, call: registration, from: 5}
