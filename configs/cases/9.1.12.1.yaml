# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.12.1
title: Slices at their number of UEs in a REGISTRATION ACCEPT, each with a back-off
editions: {v18: TS 38.523-3 v18.6.0}
needs: [nsac]
clause: 5.5.1.2.4
clauses: {1: 5.5.1.2.2, 3: 4.6.2.2, 4: 4.6.2.2}
purposes:
  1: The UE announces that it supports the extended rejected NSSAI.
  2: The UE stores the rejected slices, and leaves each alone while its T3526 runs.
  3: A slice is rejected no longer once its T3526 has expired.
  4: A slice is rejected no longer after a switch-off.

preamble:
  - call: state-0N-B
    note: >-
      The suite starts with no registration. This one shows whether the case applies; to judge
      a UE that never sets the ER-NSSAI bit, give it the capability nsac in the bench file.

steps:
  - step: 1
    ue: switch-on
  - step: 2-11A
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gmm-capability.er-nssai: 1}
    tp: 1
    faults: {no-er-nssai-with-guti: 1}
  - step: 2-11A
    call: registration
    from: 5
    to: 13
  - step: 12
    send: REGISTRATION ACCEPT
    with: {allowed-nssai: "03", configured-nssai: "01:02", extended-rejected-nssai: "01#3/60s:02#3/1h", t3512-value: absent}
    start: T3526 # that of slice 01
  - step: 13
    expect: REGISTRATION COMPLETE
  - step: 14a-15
    call: registration
    from: 19a1
  - step: 16
    reports: {rejected: ["01#3", "02#3"]}
    during: T3526
    tp: 2
    faults: {ignore-extended-rejection: 2}
  - step: 17
    ue: {request-session: {s-nssai: "01"}}
  - step: 18
    forbid: &requests [PDU SESSION ESTABLISHMENT REQUEST, REGISTRATION REQUEST]
    with: {s-nssai: "01", requested-nssai: includes 01}
    for: 15s
    during: T3526
    tp: 2
    note: &any-connection >-
      The suite fails any connection. TS 24.501 forbids only the use of the slice,
      so a connection is accepted, and what the UE asks for on it is judged.
    faults: {session-on-rejected-slice: 2}
  - step: 19
    ue: {request-session: {s-nssai: "02"}}
  - step: 20
    forbid: *requests
    with: {s-nssai: "02", requested-nssai: includes 02}
    for: 15s
    tp: 2
    note: *any-connection
  - step: 21
    wait: T3526
    note: >-
      The suite waits 12 min, although the back-off that it gives slice 01 is 60 s. The UE must use
      that value (TS 24.501 5.5.1.2.4); 12 min is the least for a slice that comes with none.
  - step: 22
    reports: {not-rejected: "01"}
    tp: 3
    faults: {t3526-never-expires: 3}
    explain:
      - reports: {rejected: "01"}
        text: the conformance suite asks only after 12 min, so a certified UE can have this fault
  - step: 22
    reports: {rejected: "02#3"}
    tp: 2
    added: the suite does not ask whether slice 02, with its back-off of 1 h, is still rejected
    faults: {one-t3526: 2}
  - step: 23
    call: switch-off
  - step: 24
    cells: {nr-a: off}
  - step: 25
    ue: switch-on
  - step: 25
    wait: 10s
    note: Added, so that the device has read its storage when it is asked.
  - step: 26
    reports: {not-rejected: "02"}
    tp: 4
    faults: {keep-rejections-on-restart: 4}
    cleared: its rejected NSSAI
