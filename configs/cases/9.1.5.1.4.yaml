# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.4
title: Initial registration in MICO mode, with the whole PLMN as the registration area
editions: {v18: TS 38.523-3 v18.6.0}
needs: [mico, cell nr-c]
clause: 5.5.1.2.2
clauses: {2: 5.5.1.2.4}
purposes:
  1: A UE that is set to MICO mode asks for it.
  2: Given the whole PLMN, the UE takes any tracking area of it for part of its registration area.

preamble:
  - call: state-0N-B

steps:
  - {step: 0, cells: {nr-a: off}}
  - {step: 1, ue: switch-on}
  - {step: 2, ue: {at: {command: "AT+CMICO=2,1"}}}
  - {step: 3, cells: {nr-a: serving}}
  - step: 7
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, mico-indication: present, mico-indication.raai: 0}
    tp: 1
    faults: {no-mico-request: 1}
  - step: 8-18
    call: registration
    from: 5
    using: {REGISTRATION ACCEPT: {mico-indication.raai: 1, tai-list: absent}}
  - {step: 19, cells: {nr-a: off, nr-c: serving}}
  - step: 20
    forbid: REGISTRATION REQUEST
    for: 54s
    tp: 2
    note: The suite fails any connection; one for the UE's own data is lawful in MICO mode, and is served.
    faults: {ignore-whole-plmn-area: 2}
  - {step: 29, radio: release}
  - {step: 29, ue: {request-session: {dnn: ABCC}}}
  - step: 32
    expect: SERVICE REQUEST
    with: {service-type: signalling or data}
    cell: nr-c
    tp: 2
    note: The suite demands signalling; a UE that has data waiting as well must say data (TS 24.501 5.6.1.2.1).
  - {step: 33-37, call: session-from-idle, from: 5}

postamble:
  - {if: switched-off, ue: switch-on}
  - ue: {at: {command: "AT+CMICO=2,0"}}
