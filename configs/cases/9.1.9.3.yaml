# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.9.3
title: The maker's radio capability ID in an equivalent PLMN
editions: {v18: TS 38.523-3 v18.6.0}
needs: [racs, manufacturer-id, cell nr-b, cell nr-e]
vars: {first: "hex:01000000000010"}
clause: "4.16"
purposes:
  1: Without an ID of the network's, the UE gives its maker's.
  2: The UE does not use a network's ID in an equivalent PLMN, but its maker's.

preamble:
  - call: state-3N-A
  - note: An earlier case may have left an ID of the network's.
    send: CONFIGURATION UPDATE COMMAND
    with: {configuration-update-indication.ack: 1, configuration-update-indication.red: 1, ue-radio-capability-id-deletion-indication: 1}
  - expect: CONFIGURATION UPDATE COMPLETE
  - radio: release
  - call: mobility-update

steps:
  - {step: 1, cells: {nr-a: off, nr-b: serving}}
  - step: 2
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: mobility, ue-radio-capability-id.type: manufacturer}
    cell: nr-b
    save: {makers: ue-radio-capability-id}
    tp: 1
    faults: {no-radio-id: 1}
  - step: 3-5
    call: mobility-update
    from: 4
    using: {REGISTRATION ACCEPT: {ue-radio-capability-id: $first, equivalent-plmns: $plmn-nr-e}}
  - {step: 6, cells: {nr-b: off, nr-e: serving}}
  - step: 7
    call: mobility-update
    using: {REGISTRATION REQUEST: {ue-radio-capability-id: $makers}}
    note: The suite assigns an ID in this PLMN too, which would spoil the next run.
    tp: 2
    faults: {radio-id-in-every-plmn: 2}
