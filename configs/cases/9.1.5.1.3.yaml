# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.3
title: Allowed, configured and rejected NSSAI across switch-off and changes of area
editions: {v18: TS 38.523-3 v18.6.0}
needs: [cell nr-b, cell nr-c]
clause: 4.6.2.2
clauses: {1: 5.5.1.2.2, 4: 5.5.1.3.2}
purposes:
  1: After a switch-off the UE asks for slices of the allowed and configured NSSAI that it was given.
  2: A slice that was rejected for the PLMN is not asked for in a new area, and is free again later.
  3: A slice that was rejected for the registration area stays so throughout that area.
  4: Outside the area the UE asks for the slice of its session, and the rejected slice is free again.

preamble:
  - call: state-0N-B
    using: {REGISTRATION ACCEPT: {allowed-nssai: "01", configured-nssai: "01"}}

steps:
  - step: 1
    ue: switch-on
  - step: 2
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, requested-nssai: "01"}
    tp: 1
    faults: {no-requested-nssai: 1}
  - {step: 3-11, call: registration, from: 5, to: 13}
  - step: 12
    send: REGISTRATION ACCEPT
    with: {allowed-nssai: "02", configured-nssai: "01:02"}
  - &with-session
    step: 13-18
    call: registration
    from: 15
    args: {session: yes}
    note: The session is on the one allowed slice. A UE that opens none, even on request, is inconclusive.
  - step: 13-18
    reports: {allowed: "02", not-allowed: "01", configured: "01:02"}
    tp: 1
    note: Added, as step 21 would also pass a UE that had kept its old lists.
    faults: {keep-allowed-nssai: 1}
  - step: 19
    call: switch-off

  - step: 20
    ue: switch-on
  - step: 21
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, requested-nssai: "01 or 02 or 01:02"}
    tp: 1
    note: &any-subset >-
      The suite demands the allowed slice among them; TS 24.501 5.5.1.2.2 lets the UE
      ask for any part of its configured NSSAI.
  - {step: 22-30, call: registration, from: 5, to: 13}
  - step: 31
    send: REGISTRATION ACCEPT
    with: {allowed-nssai: "01", rejected-nssai: "02#0"}
  - {<<: *with-session, step: 32-37}
  - step: 32-37
    reports: {configured: "01:02"}
    tp: 1
    added: the suite does not ask whether the configured NSSAI of step 12 has outlasted the switch-off
    faults: {lose-configured-nssai: 1}
  - step: 38
    cells: {nr-a: off, nr-c: serving}
  - step: 39
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: mobility, requested-nssai: "01"}
    cell: nr-c
    tp: 2
    faults: {request-rejected-slice: 2}
  - step: 49
    send: REGISTRATION ACCEPT
    with: {allowed-nssai: "01"}
  - step: 50
    expect: REGISTRATION COMPLETE
  - step: 51
    radio: release
  - step: 52
    reports: {rejected: "02#0", not-rejected: "01"}
    tp: 2
  - step: 53
    call: switch-off

  - step: 54
    ue: switch-on
  - step: 55
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, requested-nssai: "01 or 02 or 01:02"}
    tp: 1
    note: *any-subset
  - {step: 56-64, call: registration, from: 5, to: 13}
  - step: 65
    send: REGISTRATION ACCEPT
    with: {tai-list: [$tai-nr-c, $tai-nr-b], allowed-nssai: "02", rejected-nssai: "01#1"}
  - {<<: *with-session, step: 66-71}
  - step: 72
    reports: {not-rejected: "02"}
    tp: 2
  - step: 72A
    reports: {rejected: "01#1"}
    tp: 3
  - step: 73
    cells: {nr-c: off, nr-b: serving}
  - step: 74
    wait: 34s
    note: The suite's time for FR1; it has 130 s for FR2.
  - step: 74
    call: check-idle
    note: A UE that answers no paging is inconclusive, as it may not have found the cell.
  - step: 87
    reports: {rejected: "01#1", not-rejected: "02"}
    tp: 3
    faults: {drop-area-rejection-early: 3}

  - step: 88
    cells: {nr-b: off, nr-a: serving}
  - step: 89
    if: session # whose slice an update must name (TS 24.501 5.5.1.3.2)
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: mobility, requested-nssai: "02 or 01:02"}
    cell: nr-a
    save: {asked: requested-nssai}
    tp: 4
    faults: {update-omits-allowed-slices: 4}
    else:
      - step: 89
        expect: REGISTRATION REQUEST
        with: {5gs-registration-type.value: mobility, requested-nssai: "01 or 02 or 01:02"}
        cell: nr-a
        save: {asked: requested-nssai}
        tp: 4
        note: The suite demands slice 02, which a UE that has released its session need not ask for.
  - step: 99
    send: REGISTRATION ACCEPT
    with: {allowed-nssai: $asked}
    note: The suite's TAI list also has the next tracking area code, which no later step uses.
  - step: 100
    expect: REGISTRATION COMPLETE
  - step: 101
    radio: release
  - step: 102
    reports: {not-rejected: "01:02"}
    tp: 4
    faults: {keep-area-rejection: 4}
