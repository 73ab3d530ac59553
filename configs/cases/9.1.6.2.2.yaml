# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.6.2.2
title: De-registration by the network, with no cause and no re-registration required
editions: {v18: TS 38.523-3 v18.6.0}
clause: 5.5.2.3.2
clauses: {2: 5.5.2.3.4}
purposes:
  1: The UE accepts the de-registration.
  2: When T3502 expires, the UE registers with its SUCI and no keys.

preamble:
  - call: state-3N-A
    using: {REGISTRATION ACCEPT: {t3502-value: 2m}}

steps:
  - step: 1
    send: DEREGISTRATION REQUEST
  - step: 2
    expect: DEREGISTRATION ACCEPT
    start: {T3502: 2m}
    tp: 1
    faults: {no-deregistration-accept: 1}
  - step: 3
    radio: release
  - step: 4
    forbid: REGISTRATION REQUEST
    during: T3502
    tp: 2
    assumes: no-plmn-search
    added: the suite only waits here
    note: TS 24.501 5.5.2.3.4 lets the UE select a PLMN, after which it may register at any time.
    faults: {short-t3502: 2}
  - if: s1-mode
    alt:
      - - &request
          step: 5-8
          expect: REGISTRATION REQUEST
          with: {5gs-registration-type.value: initial, 5gs-mobile-identity.type: suci, ngksi.value: 7, last-visited-registered-tai: absent}
          protection: plain
          not-before: T3502
          assumes: no-plmn-search
          tp: 2
          faults: {keep-identity: 2}
      - - {step: 5-8, timeout: 2m30s}
        - give-up: >-
            no REGISTRATION REQUEST came after T3502, but a UE with S1 mode may
            disable N1 mode here and look for E-UTRA (TS 24.501 5.5.2.3.4)
    else: [{<<: *request, within: 2m30s}]
  - step: 9-23a1
    call: registration
    from: 5
    to: 19a1
