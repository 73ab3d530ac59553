# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.2.2
title: Periodic registration update, accepted
editions: {v18: TS 38.523-3 v18.6.0}
purposes:
  1: The UE sends a periodic update when T3512 expires.
  2: The UE takes a new value of T3512 from the accept of that update.

preamble:
  - call: state-0N-B

steps:
  - step: 1
    ue: switch-on
  - step: 2-14
    call: registration
    to: 13
  - step: 15
    send: REGISTRATION ACCEPT
    with: {t3512-value: 3m}
  - step: 16-21
    call: registration
    from: 15
  - step: 22
    start: {T3512: 3m}
  - alt:
      - - &early
          step: 22
          forbid: REGISTRATION REQUEST
          with: {5gs-registration-type.value: periodic}
          tp: 1
          note: Added; the suite only waits here.
          explain:
            - {expect: REGISTRATION REQUEST, text: T3512 cannot have expired by then}
      - - &own-reason
          step: 22
          expect: [SERVICE REQUEST, REGISTRATION REQUEST]
          with: {5gs-registration-type.value: mobility}
        - give-up: &busy the UE connected for a reason of its own, which stops T3512; turn off mobile data and IMS on the device
      - - {step: 22, timeout: 160s}
  - alt:
      - - &periodic
          step: 23
          expect: REGISTRATION REQUEST
          with: {5gs-registration-type.value: periodic}
          not-before: T3512
          tp: 1
          faults: {no-periodic-update: 1}
      - - {step: 22, expect: SERVICE REQUEST}
        - give-up: *busy
  - step: 24
    send: REGISTRATION ACCEPT
    with: {t3512-value: 1m}
  - step: 24A
    expect: REGISTRATION COMPLETE
  - step: 25
    radio: release
  - step: 26
    start: {T3512: 1m}
  - alt:
      - - {<<: *early, step: 26, tp: 2}
      - - {<<: *own-reason, step: 26}
        - give-up: *busy
      - - {step: 26, timeout: 52s}
  - alt:
      - - {<<: *periodic, step: 27, tp: 2, faults: {keep-first-t3512: 2}}
      - - {step: 26, expect: SERVICE REQUEST}
        - give-up: *busy
  - step: 28-29
    call: mobility-update
    from: 4
    to: 5
