# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.9.1
title: A radio capability ID that the network assigns in a registration
editions: {v18: TS 38.523-3 v18.6.0}
needs: [racs, cell nr-b]
vars: {first: "hex:01000000000010", second: "hex:01000000000020"}
clause: "4.16"
purposes:
  1: The UE gives the network's ID after a switch-off.
  2: The UE replaces it by a new one, and gives that in a new tracking area.

preamble:
  - call: state-0N-B
    using: {REGISTRATION ACCEPT: {ue-radio-capability-id: $first}}

steps:
  - {step: 1, ue: switch-on}
  - step: 2
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gmm-capability.racs: 1, ue-radio-capability-id: $first}
    tp: 1
    faults: {lose-radio-id: 1}
  - step: 3-18
    call: registration
    from: 5
    using: {REGISTRATION ACCEPT: {ue-radio-capability-id: $second}}
  - {step: 19, cells: {nr-a: off, nr-b: serving}, note: The suite makes the first cell a weaker neighbour.}
  - step: 20
    call: mobility-update
    using: {REGISTRATION REQUEST: {ue-radio-capability-id: $second}}
    tp: 2
    faults: {keep-first-radio-id: 2}
