# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.10.6
title: A slice that is rejected in a CONFIGURATION UPDATE COMMAND, after its authentication has failed
editions: {v18: TS 38.523-3 v18.6.0}
needs: [nssaa]
clause: 5.4.4.3
clauses: {2: 4.6.2.2}
purposes:
  1: The UE acknowledges the command, stores the rejected slice and leaves it alone.
  2: The slice is rejected no longer after a switch-off.

preamble:
  - call: state-0N-B
    using: {REGISTRATION ACCEPT: {allowed-nssai: "03", configured-nssai: "01:02:03"}}
    note: The suite deletes the UE's NSSAI by test messages; a configured NSSAI that replaces it needs no test mode.

steps:
  - {step: 1, ue: switch-on}
  - step: 2-14
    call: registration
    to: 19a1
    using: {REGISTRATION ACCEPT: {5gs-registration-result.nssaa-performed: 1, allowed-nssai: "01", pending-nssai: "02"}}
  - {step: 15-16, call: slice-authentication, args: {slice: "02"}}
  - {step: 17, send: NETWORK SLICE-SPECIFIC AUTHENTICATION RESULT, with: {s-nssai: "02"}, variant: eap-failure}
  - {step: 18, send: CONFIGURATION UPDATE COMMAND, with: {configuration-update-indication.ack: 1, rejected-nssai: "02#2"}}
  - {step: 19, expect: CONFIGURATION UPDATE COMPLETE, tp: 1}
  - {step: 20, radio: release}
  - {step: 21, reports: {rejected: "02#2"}, tp: 1, faults: {ignore-nssaa-rejection: 1}}
  - {step: 22-23, ue: {request-session: {s-nssai: "02"}}}
  - step: 22-23
    forbid: [PDU SESSION ESTABLISHMENT REQUEST, REGISTRATION REQUEST]
    with: {s-nssai: "02", requested-nssai: includes 02}
    for: 5s
    tp: 1
    note: The suite fails any connection; only the use of the slice is forbidden, so only that is judged.
    faults: {session-on-rejected-slice: 1}
  - {step: 24-26, call: restart-off-air}
  - {step: 27, note: The suite may go on to remove the USIM., reports: {not-rejected: "02"}, tp: 2, cleared: its rejected NSSAI, faults: {keep-rejections-on-restart: 2}}
