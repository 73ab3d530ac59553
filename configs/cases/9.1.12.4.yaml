# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.12.4
title: A slice at its number of UEs in a CONFIGURATION UPDATE COMMAND
editions: {v18: TS 38.523-3 v18.6.0}
needs: [nsac]
clause: 5.4.4.3
clauses: {2: 4.6.2.2}
purposes:
  1: The UE acknowledges the command, stores the rejected slice and leaves it alone while T3526 runs.
  2: The slice is rejected no longer once T3526 has expired.

preamble:
  - call: state-3N-A
    using: {REGISTRATION ACCEPT: {allowed-nssai: "01:02:03:04"}}

steps:
  - step: 1
    send: CONFIGURATION UPDATE COMMAND
    with: {configuration-update-indication.ack: 1, extended-rejected-nssai: "01#3/120s"}
    start: T3526
  - step: 2
    expect: CONFIGURATION UPDATE COMPLETE
    tp: 1
    faults: {no-configuration-complete: 1}
  - step: 3
    radio: release
  - step: 5
    ue: {request-session: {s-nssai: "01"}}
  - step: 6
    forbid: [PDU SESSION ESTABLISHMENT REQUEST, REGISTRATION REQUEST]
    with: {s-nssai: "01", requested-nssai: includes 01}
    for: 15s
    during: T3526
    tp: 1
    note: >-
      The suite fails any connection. TS 24.501 forbids only the use of the slice,
      so a connection is accepted, and what the UE asks for on it is judged.
    faults: {session-on-rejected-slice: 1}
  - step: 6A
    reports: {rejected: "01#3"}
    during: T3526
    tp: 1
  - step: 7
    wait: T3526
  - step: 8
    reports: {not-rejected: "01"}
    tp: 2
    faults: {t3526-never-expires: 2}
