# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.2.2
title: Periodic registration update, accepted
editions: {v18: TS 38.523-3 v18.6.0}
clause: 5.5.1.3.2
clauses: {2: 5.5.1.3.4}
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
  - &periodic
    step: 23
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: periodic}
    not-before: T3512
    tp: 1
    note: The suite only waits, and so passes an update that comes early or late. If the UE connects meanwhile, the wait starts again.
    faults: {no-periodic-update: 1}
  - step: 24
    send: REGISTRATION ACCEPT
    with: {t3512-value: 1m}
  - step: 24A
    expect: REGISTRATION COMPLETE
  - step: 25
    radio: release
  - step: 26
    start: {T3512: 1m}
  - {<<: *periodic, step: 27, tp: 2, faults: {keep-first-t3512: 2}}
  - step: 28-29
    call: mobility-update
    from: 4
    to: 5
