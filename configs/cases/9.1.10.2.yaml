# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.10.2
title: Slice-specific authentication that crosses a de-registration
editions: {v18: TS 38.523-3 v18.6.0}
needs: [nssaa]
clause: 5.4.7.2.4
purposes:
  1: A UE that de-registers ignores the command, and goes on with the de-registration.

preamble:
  - call: state-0N-B
    using: {REGISTRATION ACCEPT: {allowed-nssai: "03", configured-nssai: "01:02:03"}}
    note: The suite deletes the UE's NSSAI by test messages; a configured NSSAI that replaces it needs no test mode.
  - ue: switch-on
  - call: registration
    to: 19a1
    using: {REGISTRATION ACCEPT: {5gs-registration-result.nssaa-performed: 1, allowed-nssai: "03", pending-nssai: "01:02"}}
    note: These are the steps 1 to 14 of the suite.

steps:
  - {step: 15, ue: deregister}
  - {step: 16, expect: DEREGISTRATION REQUEST, with: {de-registration-type.switch-off: 0}, setup: true}
  - {step: 17, send: NETWORK SLICE-SPECIFIC AUTHENTICATION COMMAND, with: {s-nssai: "01"}}
  - step: 18
    forbid: NETWORK SLICE-SPECIFIC AUTHENTICATION COMPLETE
    for: 5s
    tp: 1
    faults: {authenticates-slice-while-leaving: 1}
  - {step: 19, send: DEREGISTRATION ACCEPT}
  - {step: 20, radio: release}
  - {step: 21, radio: page}
  - {step: 21, forbid: SERVICE REQUEST, for: 5s, tp: 1}
