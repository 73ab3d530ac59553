# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.12
title: Initial registration rejected with cause 13, roaming not allowed in this tracking area
editions: {v18: TS 38.523-3 v18.6.0}
needs: [cell nr-h, cell nr-c]
serving: nr-e
clause: 5.5.1.2.5
clauses: {3: 5.3.13}
purposes:
  1: The UE does not register again in the forbidden tracking area.
  2: The UE registers with its SUCI and no keys in another area, of that PLMN or of its own, and in a forbidden one after a switch-off.
  3: The UE remembers two forbidden areas at once.

preamble:
  - call: state-0N-B

steps:
  - {step: 2, ue: switch-on}
  - {step: 3-14, call: registration, to: 13}
  - &rejected {step: 15, send: REGISTRATION REJECT, with: {5gmm-cause: 13}}
  - {step: 16, radio: release}
  - {step: 17, forbid: connection, for: 30s, tp: 1, faults: {ignore-forbidden-area: 1}}
  - {step: 18, cells: {nr-e: off, nr-h: serving}}
  - {step: 19, call: request-with-suci, tp: 2, faults: {keep-identity: 2}}
  - {step: 20-26, call: registration, from: 5, to: 13}
  - {<<: *rejected, step: 27}
  - {step: 28, radio: release}
  - {step: 29, forbid: connection, for: 30s, tp: 1}
  - step: 29
    added: the suite brings the first cell back only after the switch-off
    steps:
      - cells: {nr-h: off, nr-e: serving}
      - {forbid: connection, for: 60s, tp: 3, faults: {one-forbidden-area: 3}}
  - {step: 30, call: switch-off}
  - {step: 32, ue: switch-on}
  - step: 33
    call: request-with-suci
    tp: 2
    cleared: its forbidden tracking areas
  - {step: 34-42, call: registration, from: 5, to: 13}
  - {<<: *rejected, step: 43}
  - {step: 44, radio: release}
  - {step: 45, cells: {nr-e: off, nr-c: serving}}
  - {step: 46, call: request-with-suci, tp: 2}
  - {step: 47-62, call: registration, from: 5}
