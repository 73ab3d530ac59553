# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.10.3
title: Slices that are rejected for a failed authentication, or pending, in a REGISTRATION ACCEPT
editions: {v18: TS 38.523-3 v18.6.0}
needs: [nssaa]
clause: 5.5.1.2.4
clauses: {2: 4.6.2.2, 3: 4.6.2.2}
purposes:
  1: The UE stores the rejected slice, and leaves it alone.
  2: The slice is rejected no longer after a switch-off.
  3: A slice that was pending at a switch-off can be used once it is allowed.

preamble:
  - call: state-0N-B
    using: {REGISTRATION ACCEPT: {allowed-nssai: "03", configured-nssai: "01:02:03"}}
    note: The suite deletes the UE's NSSAI by test messages; a configured NSSAI that replaces it needs no test mode.

steps:
  - {step: 1, ue: switch-on}
  - step: 2-14A
    call: registration
    using: {REGISTRATION ACCEPT: {allowed-nssai: "03", rejected-nssai: "01#2"}}
  - {step: 15, reports: {rejected: "01#2"}, tp: 1, faults: {ignore-nssaa-rejection: 1}}
  - {step: 16-17, ue: {request-session: {s-nssai: "01"}}}
  - step: 16-17
    forbid: [PDU SESSION ESTABLISHMENT REQUEST, REGISTRATION REQUEST]
    with: {s-nssai: "01", requested-nssai: includes 01}
    for: 5s
    tp: 1
    note: The suite fails any connection; only the use of the slice is forbidden, so only that is judged.
    faults: {session-on-rejected-slice: 1}
  - {step: 18-20, call: restart-off-air}
  - {step: 21, reports: {not-rejected: "01"}, tp: 2, cleared: its rejected NSSAI, faults: {keep-rejections-on-restart: 2}}
  - {step: 22, cells: {nr-a: serving}}
  - step: 23-35a1
    call: registration
    using: {REGISTRATION ACCEPT: {5gs-registration-result.nssaa-performed: 1, allowed-nssai: "03", rejected-nssai: "02#2", pending-nssai: "01"}}
  - {step: 36, reports: {rejected: "02#2"}, tp: 1}
  - {step: 38b1, call: switch-off}
  - {step: 38b2, ue: switch-on}
  - {step: 39-51a1, call: registration, to: 19a1, using: {REGISTRATION ACCEPT: {allowed-nssai: "03:01"}}}
  - {step: 52, ue: {request-session: {s-nssai: "01", dnn: ABCC}}}
  - step: 53-54
    call: session-establishment
    using: {PDU SESSION ESTABLISHMENT REQUEST: {s-nssai: "01"}}
    tp: 3
    note: The suite rejects the request.
    faults: {keep-allowed-nssai: 3}
