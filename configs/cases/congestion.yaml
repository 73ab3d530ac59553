# TS 38.523-1 9.1.5.1.14 needs a second PLMN. This checks what can be seen of T3346 in one, with steps of our own.
format: 1
id: congestion
title: Initial registration rejected with cause 22 and T3346; no 3GPP case
editions: {v18: TS 24.501 V19 5.5.1.2.5 and 5.5.1.2.7}
needs: [cell nr-b]
clause: 5.5.1.2.5
clauses: {2: 5.3.9}
purposes:
  1: The UE does not register while T3346 runs, and does when it expires.
  2: T3346 holds in another tracking area of the PLMN too.

steps:
  - step: 1
    ue: switch-on
  - step: 2
    call: registration
    to: 13
    setup: true
  - &congested
    step: 3
    send: REGISTRATION REJECT
    with: {5gmm-cause: 22, t3346-value: 3m}
    start: T3346
  - step: 4
    radio: release
  - &returns
    step: 5
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
    not-before: T3346
    tp: 1
    faults: {ignore-t3346: 1}
    explain:
      - expect: REGISTRATION REQUEST
        text: a UE whose USIM has an access class from 11 to 15 may disregard T3346 (TS 24.501 5.5.1.2.7 a), so check EF ACC before you report it
  - step: 6
    call: registration
    from: 5
    to: 13
  - {<<: *congested, step: 7}
  - step: 8
    radio: release
  - step: 9
    cells: {nr-a: off, nr-b: serving}
  - {<<: *returns, step: 10, within: 5m, tp: 2, faults: {new-area-stops-t3346: 2}}
  - step: 11
    call: registration
    from: 5
