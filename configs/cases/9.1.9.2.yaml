# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.9.2
title: A radio capability ID in a CONFIGURATION UPDATE COMMAND
editions: {v18: TS 38.523-3 v18.6.0}
needs: [racs, cell nr-b]
vars: {first: "hex:01000000000050", second: "hex:01000000000070"}
clause: 5.4.4.3
clauses: {2: "4.16"}
purposes:
  1: The UE acknowledges the command.
  2: The UE gives the new ID in a new tracking area.

preamble:
  - call: state-3N-A
    using: {REGISTRATION ACCEPT: {ue-radio-capability-id: $first}}

steps:
  - {step: 1, send: CONFIGURATION UPDATE COMMAND, with: {configuration-update-indication.ack: 1, ue-radio-capability-id: $second}}
  - {step: 2, expect: CONFIGURATION UPDATE COMPLETE, tp: 1, faults: {no-configuration-complete: 1}}
  - {step: 3, radio: release}
  - {step: 4, cells: {nr-a: off, nr-b: serving}}
  - step: 5
    call: mobility-update
    using: {REGISTRATION REQUEST: {ue-radio-capability-id: $second}}
    tp: 2
    faults: {keep-first-radio-id: 2}
