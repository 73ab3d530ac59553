# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.10
title: Initial registration rejected with cause 11, PLMN not allowed
editions: {v18: TS 38.523-3 v18.6.0}
needs: [cell nr-h]
serving: nr-g
clause: 5.5.1.2.5
clauses: {2: 5.3.13A, 4: TS 23.122 4.4.3.1.2}
purposes:
  1: The UE does not register again in that PLMN.
  2: The PLMN stays forbidden after a switch-off.
  3: The UE registers in another PLMN, without its 5G-GUTI and keys.
  4: The UE registers in the forbidden PLMN if its user selects that.

preamble:
  - call: state-0N-B

steps:
  - {step: 3, ue: switch-on}
  - {step: 4-11, call: registration, to: 9}
  - {step: 12, send: REGISTRATION REJECT, with: {5gmm-cause: 11}}
  - {step: 13, radio: release}
  - {step: 14, forbid: connection, for: 90s, tp: 1, faults: {ignore-forbidden-plmn: 1}}
  - {step: 15, call: switch-off}
  - {step: 16, ue: switch-on}
  - step: 17
    forbid: connection
    for: 120s
    tp: 2
    note: The suite's 30 s can pass while a device starts.
    faults: {lose-forbidden-plmns: 2}
  - {step: 18, cells: {nr-g: off, nr-h: serving}, note: The suite leaves the first cell on.}
  - {step: 23, call: request-with-suci, tp: 3, faults: {keep-identity: 3}}
  - {step: 24-39, call: registration, from: 5}
  - {step: 40, call: switch-off}
  - {step: 40A, cells: {nr-h: off, nr-g: serving}}
  - {step: 40B, ue: switch-on}
  - {step: 40C-41, call: select-plmn, args: {network: $plmn-nr-g}}
  - {step: 42, expect: REGISTRATION REQUEST, with: {5gs-registration-type.value: initial, 5gs-mobile-identity: $guti}, tp: 4, faults: {new-identity-in-new-plmn: 4}}
  - {step: 43-60a1, call: registration, from: 5}

postamble:
  - call: automatic-selection
