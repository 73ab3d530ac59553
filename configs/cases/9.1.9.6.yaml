# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.9.6
title: A change of the radio capability
editions: {v18: TS 38.523-3 v18.6.0}
needs: [racs]
vars: {first: "hex:01000000000010", second: "hex:01000000000020"}
clause: 5.5.1.3.2
purposes:
  1: The UE registers, and asks for an update of its radio capability.

preamble:
  - call: state-1N-A
    using: {REGISTRATION ACCEPT: {ue-radio-capability-id: $first}}

steps:
  - {step: 1, ue: {mmi: {command: CHANGE_RAC_ID}}}
  - {step: 1, radio: release, note: A UE that has connected for something of its own may wait for the release.}
  - step: 2
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: mobility, 5gs-update-type.ng-ran-rcu: 1}
    tp: 1
    note: Like the suite, this leaves the ID unchecked, as the UE may hold one for its new configuration from an earlier case (TS 24.501 4.16).
    faults: {no-radio-capability-update: 1}
  - {step: 3-5, call: mobility-update, from: 4, using: {REGISTRATION ACCEPT: {ue-radio-capability-id: $second}}}
