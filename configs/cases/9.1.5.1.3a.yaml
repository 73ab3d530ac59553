# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.3a
title: NSSAI storage for each PLMN, and the default configured NSSAI
editions: {v18: TS 38.523-3 v18.6.0}
needs: [cell nr-g, test-mode]
clause: 5.5.1.2.2
purposes:
  1: Without an allowed NSSAI, the UE asks for slices of the configured NSSAI of that PLMN.
  2: Without either, the UE asks for slices of its default configured NSSAI, and says so.
  3: Without any of the three, the UE asks for no slice.

preamble:
  - call: state-0N-B
    using: {REGISTRATION ACCEPT: {allowed-nssai: "01:02", configured-nssai: "01:02"}}

steps:
  - {step: 0, cells: {nr-a: off, nr-g: serving}}
  - {step: 1, ue: switch-on}
  - step: 2-18
    call: registration
    to: 19a1
    using: {REGISTRATION ACCEPT: {allowed-nssai: "03:04", configured-nssai: "03:04"}}
    note: The suite has the slices 04 and 05, mapped to 01 and 02; a bench has four slices, and these are not mapped.
  - &delete-allowed
    step: 19-20
    steps:
      - {send: NSSAI DELETE REQUEST, with: {delete-nssai-type: 2, plmn: "hex:000000", access-type: 0}}
      - {expect: NSSAI DELETE RESPONSE, setup: true}
  - {step: 21-22, call: switch-off}
  - {step: 23, ue: switch-on}
  - step: 24
    expect: REGISTRATION REQUEST
    with: {requested-nssai: "03 or 04 or 03:04", network-slicing-indication.dcni: not 1}
    tp: 1
    faults: {requests-allowed-only: 1}
  - {step: 25-40, call: registration, from: 5, to: 19a1, using: {REGISTRATION ACCEPT: {allowed-nssai: "03:04"}}}
  - {step: 41-42, call: delete-nssai, note: "The suite deletes the configured NSSAI after the next step; a device may take a default one only while it has none."}
  - {step: 43, ue: {set-nssai: {s-nssai: "01:02"}}}
  - {<<: *delete-allowed, step: 46-47}
  - {step: 48-49, call: switch-off}
  - {step: 50, ue: switch-on}
  - step: 51
    expect: REGISTRATION REQUEST
    with: {requested-nssai: "01 or 02 or 01:02", network-slicing-indication.dcni: 1}
    tp: 2
    faults: {no-default-nssai-indication: 2}
  - {step: 52-67, call: registration, from: 5, to: 19a1, using: {REGISTRATION ACCEPT: {allowed-nssai: "01:02"}}}
  - {step: 68-71, call: delete-nssai}
  - {<<: *delete-allowed, step: 72-73}
  - {step: 74-75, call: switch-off}
  - {step: 76, ue: switch-on}
  - step: 77
    expect: REGISTRATION REQUEST
    with: {requested-nssai: absent}
    tp: 3
    faults: {keep-default-nssai: 3}
  - {step: 78-93, call: registration, from: 5}
