# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.8
title: Initial registration rejected with cause 73, serving network not authorized
editions: {v18: TS 38.523-3 v18.6.0}
needs: [cell nr-h, cell nr-a]
serving: nr-e
clause: 5.5.1.2.5
clauses: {3: TS 23.122 4.4.3.1.2}
purposes:
  1: The UE does not register again in any tracking area of that PLMN.
  2: The UE registers in another PLMN.
  3: The UE registers in the forbidden PLMN if its user selects that.

preamble:
  - call: state-0N-B

steps:
  - {step: 1, ue: switch-on}
  - {step: 2-9, call: registration, to: 9}
  - {step: 10, send: REGISTRATION REJECT, with: {5gmm-cause: 73}}
  - {step: 11, radio: release}
  - {step: 12, forbid: connection, for: 30s, tp: 1, faults: {ignore-forbidden-plmn: 1}}
  - step: 12
    cells: {nr-e: off, nr-h: serving}
    note: The suite has both cells of the PLMN on together; here the second has a window of its own.
  - {step: 12, forbid: connection, for: 60s, tp: 1, faults: {forbids-area-for-plmn: 1}}
  - {step: 13, cells: {nr-h: off, nr-a: serving}}
  - step: 14
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
    tp: 2
    note: From Release 16 on, the suite demands a request without keys. NAS does not tell the release, so either passes.
    faults: {update-in-new-plmn: 2}
  - {step: 14, call: registration, from: 5}
  - {step: 14A, call: switch-off}
  - {step: 15, cells: {nr-a: off, nr-e: serving}}
  - {step: 15A, ue: switch-on}
  - {step: 16-17, call: select-plmn, args: {network: $plmn-nr-e}}
  - {step: 18, expect: REGISTRATION REQUEST, with: {5gs-mobile-identity: $guti}, tp: 3, faults: {new-identity-in-new-plmn: 3}}
  - {step: 18, call: registration, from: 5}

postamble:
  - call: automatic-selection
