# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.3.1.1
title: An idle move from 5GS to EPS, with N26
editions: {v18: TS 38.523-3 v18.6.0}
needs: [s1-mode]
clause: TS 24.301 5.5.3.2.2
purposes:
  1: The UE updates its tracking area with the GUTI and keys that it maps from 5GS, and keeps its bearers.

preamble:
  - call: state-1N-A

steps:
  - {step: 1, cells: {nr-a: off, eutra-a: serving}}
  - step: 2
    call: move-to-eps
    using: {TRACKING AREA UPDATE REQUEST: {old-guti: $guti, nas-key-set-identifier.value: $ngksi}}
    tp: 1
    faults: {no-ue-status: 1}
