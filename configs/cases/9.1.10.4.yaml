# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.10.4
title: Initial registration rejected with cause 62, for a failed slice-specific authentication
editions: {v18: TS 38.523-3 v18.6.0}
needs: [nssaa, cell nr-b]
clause: 5.5.1.2.5
purposes:
  1: In another area the UE asks for the slice that was rejected for the last one, and not for that whose authentication failed.
  2: The UE keeps that slice in its rejected NSSAI, and leaves it alone.

preamble:
  - call: state-0N-B
    using: {REGISTRATION ACCEPT: {allowed-nssai: "01:02", configured-nssai: "01:02"}}
    note: The suite then deletes the allowed and the default NSSAI, which the reject makes needless.

steps:
  - {step: 2, ue: switch-on}
  - {step: 3-14, call: registration, to: 13}
  - {step: 15, send: REGISTRATION REJECT, with: {5gmm-cause: 62, rejected-nssai: "01#2:02#1"}}
  - {step: 16, radio: release, note: The suite switches the cell off under the connection.}
  - {step: 18, cells: {nr-a: off, nr-b: serving}}
  - step: 19
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, requested-nssai: "02"}
    cell: nr-b
    tp: 1
    faults: {keep-area-rejection: 1}
  - {step: 20-31A, call: registration, from: 5, using: {REGISTRATION ACCEPT: {allowed-nssai: "02"}}}
  - {step: 31B, reports: {rejected: "01#2"}, tp: 2}
  - {step: 32-33, ue: {request-session: {s-nssai: "01"}}}
  - step: 32-33
    forbid: [PDU SESSION ESTABLISHMENT REQUEST, REGISTRATION REQUEST]
    with: {s-nssai: "01", requested-nssai: includes 01}
    for: 30s
    tp: 2
    note: The suite fails any connection; only the use of the slice is forbidden, so only that is judged.
    faults: {session-on-rejected-slice: 2}
