# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.3.1.2
title: An idle move from EPS to 5GS, with N26
editions: {v18: TS 38.523-3 v18.6.0}
needs: [s1-mode]
clause: 5.5.1.3.2
clauses: {2: TS 33.501 8.6.2}
purposes:
  1: The UE updates its registration with the mapped 5G-GUTI, and encloses a TRACKING AREA UPDATE REQUEST.
  2: The UE takes the context into use that is mapped from EPS, and completes the registration.

preamble:
  - call: forget-keys
  - cells: {nr-a: off, eutra-a: serving}
  - ue: switch-on
  - {call: attach, cleared: the bar on its USIM}
  - wait: 5s
  - radio: release

steps:
  - {step: 1, cells: {eutra-a: off, nr-a: serving}, note: "The suite leaves the E-UTRA cell on, and steers the UE by reselection priorities."}
  - step: 2
    expect: REGISTRATION REQUEST
    with:
      5gs-registration-type.value: mobility
      5gs-mobile-identity: $guti
      ngksi.value: 7
      ue-status.s1-mode-reg: 1
      eps-nas-message-container: present
    tp: 1
    faults: {registers-afresh-from-eps: 1}
  - {step: 2A, send: SECURITY MODE COMMAND, variant: mapped-keys}
  - {step: 2B, expect: SECURITY MODE COMPLETE, tp: 2, faults: {wrong-mapped-key: 2}}
  - {step: 2C, call: registration, from: 10, tp: 2}
