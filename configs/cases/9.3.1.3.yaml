# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.3.1.3
title: A periodic update rejected with cause 9, and the attach that follows
editions: {v18: TS 38.523-3 v18.6.0}
needs: [s1-mode]
serving: eutra-a
clause: 5.5.1.3.5
purposes:
  1: The UE has deleted its EPS identity and keys too, and attaches with its IMSI.

preamble:
  - ue: switch-on
  - call: attach
  - wait: 5s
  - call: switch-off
  - cells: {eutra-a: off, nr-a: serving}
  - call: state-1N-A
    using: {REGISTRATION ACCEPT: {t3512-value: 30s}}

steps:
  - {step: 1, start: {T3512: 30s}}
  - {step: 2, expect: REGISTRATION REQUEST, with: {5gs-registration-type.value: periodic}, not-before: T3512}
  - {step: 4, send: REGISTRATION REJECT, with: {5gmm-cause: 9}, protection: plain}
  - {step: 4A, radio: release}
  - {step: 4A, cells: {nr-a: off, eutra-a: serving}}
  - step: 5
    expect: ATTACH REQUEST
    with: {eps-mobile-identity: "imsi:$imsi", nas-key-set-identifier.value: 7, last-visited-registered-tai: absent}
    ignore: REGISTRATION REQUEST
    tp: 1
    note: The UE may try to register anew before the NR cell has gone, and gets no answer.
    faults: {keep-eps-identity: 1}
  - {step: 6, call: attach, from: 2}
