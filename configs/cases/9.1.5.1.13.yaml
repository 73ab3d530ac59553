# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.13
title: Initial registration rejected with cause 15, no suitable cells in tracking area
editions: {v18: TS 38.523-3 v18.6.0}
needs: [cell nr-b, stores-identity]
clause: 5.5.1.2.5
purposes:
  1: The UE does not register again in the forbidden tracking area.
  2: The UE registers with its SUCI and no keys in another area of the PLMN.

preamble:
  - call: state-0N-B

steps:
  - {step: 1, ue: switch-on}
  - {step: 2-9, call: registration, to: 9}
  - {step: 10, send: REGISTRATION REJECT, with: {5gmm-cause: 15}}
  - {step: 11, radio: release}
  - {step: 12, forbid: connection, for: 30s, tp: 1, faults: {ignore-forbidden-area: 1}}
  - step: 12A
    steps:
      - cells: {nr-a: off}
      - wait: 15s
      - cells: {nr-a: serving}
    note: The suite has a second cell in the same tracking area. A bench has one cell in each, which goes and comes back.
  - {step: 12B, forbid: connection, for: 60s, tp: 1}
  - {step: 13, cells: {nr-a: off, nr-b: serving}}
  - {step: 14, call: request-with-suci, tp: 2, faults: {keep-identity: 2}}
  - {step: 15-29, call: registration, from: 5}
