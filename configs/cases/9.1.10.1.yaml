# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.10.1
title: Slice-specific authentication that succeeds
editions: {v18: TS 38.523-3 v18.6.0}
needs: [nssaa]
clause: 5.5.1.2.2
clauses: {2: 5.4.7.2.2, 3: 5.4.4.3}
purposes:
  1: The UE announces slice-specific authentication.
  2: The UE answers the EAP request for a pending slice.
  3: Once that slice is allowed, the UE registers for it, and not for one that is still pending.

preamble:
  - call: state-0N-B
    using: {REGISTRATION ACCEPT: {allowed-nssai: "03", configured-nssai: "01:02:03"}}
    note: The suite deletes the UE's NSSAI by test messages; a configured NSSAI that replaces it needs no test mode.

steps:
  - {step: 1, ue: switch-on}
  - step: 2
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gmm-capability.nssaa: 1}
    tp: 1
    faults: {no-features-with-guti: 1}
  - step: 3-14
    call: registration
    from: 5
    to: 19a1
    using: {REGISTRATION ACCEPT: {5gs-registration-result.nssaa-performed: 1, allowed-nssai: "03", pending-nssai: "01:02"}}
  - step: 15-16
    call: slice-authentication
    tp: 2
    note: The contents of the EAP answer come from a layer above 5GMM, and are not judged; the suite checks them.
    faults: {no-slice-authentication: 2}
  - {step: 17, send: NETWORK SLICE-SPECIFIC AUTHENTICATION RESULT, with: {s-nssai: "01"}}
  - step: 18
    send: CONFIGURATION UPDATE COMMAND
    with: {configuration-update-indication.ack: 1, configuration-update-indication.red: 1, allowed-nssai: "03:01"}
  - {step: 19, expect: CONFIGURATION UPDATE COMPLETE}
  - {step: 20, radio: release}
  - step: 22
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: mobility, requested-nssai: "01:03 or 01 or 03"}
    tp: 3
    note: The suite demands both allowed slices; TS 24.501 5.5.1.3.2 lets the UE ask for a part of them.
    faults: {requests-pending-slice: 3}
  - {step: 23-24, call: mobility-update, from: 4, note: The suite ends with a reject.}
