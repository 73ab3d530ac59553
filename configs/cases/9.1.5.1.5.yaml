# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.5
title: Initial registration that fails five times
editions: {v18: TS 38.523-3 v18.6.0}
needs: [stores-identity]
clause: 5.5.1.2.7
purposes:
  1: The UE tries again when T3510 and then T3511 have expired.
  2: The UE tries again after T3511 if its connection is released.
  3: After five failures the UE waits for T3502, and comes back without its 5G-GUTI and keys.

preamble:
  - call: state-0N-B
    note: The suite starts with no registration, and so with no 5G-GUTI that the UE could fail to delete.

steps:
  - {step: 2, ue: switch-on}
  - {step: 3-5, expect: REGISTRATION REQUEST, start: {T3510: 25s}}
  - step: 7
    text: expect REGISTRATION REQUEST after T3510 (15 s) and T3511 (10 s), which are timed as one
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
    connection: new
    not-before: T3510
    within: 30s
    tp: 1
    note: The suite only waits, and so passes a request that comes late.
    faults: {short-t3510: 1}
  - {step: 8, radio: release, start: {T3511: 10s}}
  - step: 11
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
    not-before: T3511
    tp: 2
    faults: {short-t3511: 2}
  - {step: 12-16, call: registration, from: 5, to: 9}
  - {step: 17, send: REGISTRATION REJECT, with: {5gmm-cause: 95}, start: {T3502: 12m}}
  - {step: 17A, radio: release}
  - step: 17Aa1
    note: A UE should take this cause for its fifth failure, but need not. The suite passes one that tries again; here it fails twice more.
    alt:
      - - {timeout: 20s}
      - - {expect: REGISTRATION REQUEST}
        - {radio: release}
        - {expect: REGISTRATION REQUEST}
        - {radio: release, start: {T3502: 12m}}
  - step: 17Ab1
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gs-mobile-identity.type: suci, ngksi.value: 7, last-visited-registered-tai: absent}
    not-before: T3502
    tp: 3
    faults: {short-t3502: 3, keep-identity: 3}
  - {step: 19-34, call: registration, from: 5}
