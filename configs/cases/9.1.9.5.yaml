# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.9.5
title: Deletion of the network's radio capability IDs
editions: {v18: TS 38.523-3 v18.6.0}
needs: [racs, cell nr-b]
vars: {first: "hex:01000000000010", second: "hex:01000000000020"}
clause: 5.4.4.3
clauses: {2: "4.16", 3: 5.5.1.3.4}
purposes:
  1: After a deletion by a CONFIGURATION UPDATE COMMAND, the UE registers without the network's ID.
  2: The UE gives the ID that it is assigned afterwards in a new tracking area.
  3: After a deletion by a REGISTRATION ACCEPT, the UE registers again on that connection, without the ID.

preamble:
  - call: state-3N-A
    using: {REGISTRATION ACCEPT: {ue-radio-capability-id: $first}}

steps:
  - step: 1
    send: CONFIGURATION UPDATE COMMAND
    with: {configuration-update-indication.ack: 1, configuration-update-indication.red: 1, ue-radio-capability-id-deletion-indication: 1}
  - {step: 2, expect: CONFIGURATION UPDATE COMPLETE}
  - {step: 3, radio: release}
  - step: 4
    expect: REGISTRATION REQUEST
    with: &without {5gs-registration-type.value: mobility, ue-radio-capability-id.type: not network}
    tp: 1
    faults: {keep-deleted-radio-id: 1}
  - {step: 5-7, call: mobility-update, from: 4, using: {REGISTRATION ACCEPT: {ue-radio-capability-id: $second}}}
  - {step: 8, cells: {nr-a: off, nr-b: serving}}
  - step: 9
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: mobility, ue-radio-capability-id: $second}
    cell: nr-b
    tp: 2
    faults: {no-radio-id: 2}
  - {step: 10-11, call: mobility-update, from: 4, to: 5, using: {REGISTRATION ACCEPT: {ue-radio-capability-id-deletion-indication: 1}}}
  - {step: 12, expect: REGISTRATION REQUEST, with: *without, connection: same, within: 8s, tp: 3, faults: {no-update-after-radio-id-deletion: 3}}
  - {step: 13-15, call: mobility-update, from: 4}
