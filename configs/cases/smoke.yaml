format: 1
id: smoke
title: First check of a 5G bench; no 3GPP case
needs: [n1-mode]
clause: 5.5.1.2
clauses: {2: 6.4.1.2, 3: 5.5.2.2.1}
purposes:
  1: The UE registers.
  2: The UE opens a session on request.
  3: The UE de-registers when it is switched off.

steps:
  - {step: 1, ue: switch-on}
  - {step: 2, call: registration, to: 19a1, tp: 1, faults: {never-completes-registration: 1}}
  - {step: 3, ue: {request-session: {dnn: smoke}}}
  - step: 4
    call: session-establishment
    using: {PDU SESSION ESTABLISHMENT REQUEST: {dnn: smoke}}
    tp: 2
    faults: {swallows-session-request: 2}
  - {step: 5, ip: ping}
  - {step: 6, ue: switch-off}
  - step: 7
    if: not power-cut
    expect: DEREGISTRATION REQUEST
    tp: 3
    faults: {leaves-unannounced: 3}
    else:
      - {cannot: "a device that is reset or loses its supply sends nothing", tp: 3}
  - {step: 8, radio: release}
