format: 1
id: smoke-4g
title: First check of a 4G cell; no 3GPP case
serving: eutra-a
needs: [s1-mode]
clause: TS 24.301 5.5.1.2
clauses: {2: TS 24.301 5.5.2.2.1}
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
    unciphered: true
    tp: 2
    note: srsUE does not cipher this message, against TS 24.301 4.4.5. That is no fault of the bench, so it is only noted.
    faults: {leaves-unannounced: 2}
    else:
      - {cannot: "a device that is reset or loses its supply sends nothing", tp: 2}
  - {step: 6, radio: release}
