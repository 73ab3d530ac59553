# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.12.2
title: Slices at their number of UEs in a REGISTRATION ACCEPT, with no back-off and with one of zero
editions: {v18: TS 38.523-3 v18.6.0}
needs: [nsac]
clause: 5.5.1.2.4
clauses: {1: 5.5.1.2.2}
purposes:
  1: The UE announces that it supports the extended rejected NSSAI.
  2: The UE stores a rejected slice that comes with no back-off, and leaves it alone.
  3: A slice that comes with a back-off of zero is not rejected.

preamble:
  - call: state-0N-B

steps:
  - step: 1
    ue: switch-on
  - step: 2
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gmm-capability.er-nssai: 1}
    tp: 1
    faults: {no-er-nssai-with-guti: 1}
  - step: 3-11
    call: registration
    from: 5
    to: 13
  - step: 12
    send: REGISTRATION ACCEPT
    with: {allowed-nssai: "03", configured-nssai: "01:02", extended-rejected-nssai: "01#3:02#3/0s", t3512-value: absent}
    start: {T3526: 12m} # the least that the UE may choose (TS 24.501 table 10.2.1)
  - step: 13
    expect: REGISTRATION COMPLETE
  - step: 14a1-15
    call: registration
    from: 19a1
  - step: 16
    reports: {rejected: "01#3"}
    during: T3526
    tp: 2
    faults: {no-default-t3526: 2}
  - step: 17
    ue: {request-session: {s-nssai: "01"}}
  - step: 18
    forbid: [PDU SESSION ESTABLISHMENT REQUEST, REGISTRATION REQUEST]
    with: {s-nssai: "01", requested-nssai: includes 01}
    for: 30s
    during: T3526
    tp: 2
    note: >-
      The suite fails any connection. TS 24.501 forbids only the use of the slice,
      so a connection is accepted, and what the UE asks for on it is judged.
    faults: {session-on-rejected-slice: 2}
  - step: 19
    reports: {not-rejected: "02"}
    tp: 3
    faults: {zero-t3526-rejects: 3}
