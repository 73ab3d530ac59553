format: 1
id: smoke-4g
title: First check of a 4G cell; no 3GPP case
serving: eutra-a
needs: [s1-mode]
purposes:
  1: The UE attaches.
  2: The UE detaches when it is switched off.

steps:
  - {step: 1, ue: switch-on}
  - {step: 2, call: attach, tp: 1, faults: {never-completes-attach: 1}}
  - {step: 3, ip: ping}
  - {step: 4, ue: switch-off}
  - step: 5
    if: not power-cut
    expect: DETACH REQUEST
    tp: 2
    faults: {leaves-unannounced: 2}
  - {step: 6, radio: release}
