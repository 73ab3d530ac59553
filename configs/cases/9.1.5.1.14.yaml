# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.14
title: Initial registration rejected with cause 22 and T3346, across areas and PLMNs
editions: {v18: TS 38.523-3 v18.6.0}
needs: [cell nr-b, cell nr-a]
serving: nr-e
clause: 5.5.1.2.5
clauses: {2: 5.3.9, 3: 5.3.9}
purposes:
  1: The UE does not register while T3346 runs, and does when it expires.
  2: T3346 does not hold in a PLMN that is not equivalent.
  3: T3346 holds in another tracking area of its PLMN.

steps:
  - {step: 0A, ue: switch-on}
  - {step: 1-12, call: registration, to: 13, setup: true}
  - &congested {step: 13, send: REGISTRATION REJECT, with: {5gmm-cause: 22, t3346-value: 3m}, start: T3346}
  - {step: 14, radio: release}
  - &returns
    step: 15-16
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
    not-before: T3346
    tp: 1
    faults: {ignore-t3346: 1}
  - {<<: *congested, step: 26, with: {5gmm-cause: 22, t3346-value: 6m}, note: "The suite gives 3 min, of which a change of cells can take the most."}
  - {step: 27, radio: release}
  - {step: 28, cells: {nr-e: off, nr-b: serving}}
  - alt:
      - - {step: 29, expect: REGISTRATION REQUEST, with: {5gs-registration-type.value: initial}, tp: 2}
      - - {step: 29, timeout: 5m}
        - step: 29
          forbid: REGISTRATION REQUEST
          text: a request that comes only now has waited for the T3346 of the other PLMN
          for: 110s
          tp: 2
          added: the suite passes a UE that waits, although TS 24.501 5.2.2.3.3 has it register on entering the new PLMN
          faults: {t3346-in-every-plmn: 2}
        - {step: 29, give-up: the UE has not found the cell of the other PLMN}
  - {step: 30-38, call: registration, from: 5, to: 13}
  - {<<: *congested, step: 39}
  - {step: 40, radio: release}
  - {step: 41, cells: {nr-b: off, nr-a: serving}}
  - {<<: *returns, step: 42-43, within: 5m, tp: 3, faults: {new-area-stops-t3346: 3}}
  - {step: 75-90a1, call: registration, from: 5}
