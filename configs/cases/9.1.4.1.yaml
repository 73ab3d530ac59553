# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.4.1
title: Generic UE configuration update with a 5G-GUTI, the network's name and time, and slices
editions: {v18: TS 38.523-3 v18.6.0}
needs: [cell nr-g]
clause: 5.4.4.3
clauses: {6: 4.6.2.2}
purposes:
  1: The UE acknowledges a new 5G-GUTI, and answers paging for it.
  2: The UE takes the network's name and time, and sends no acknowledgement that is not asked for.
  3: Asked to register, the UE does so once the connection is released, for slices of its configured NSSAI.
  4: The UE stores the allowed NSSAI of that registration.
  5: A new allowed NSSAI replaces the old one.
  6: After a change of its slicing subscription, the UE keeps the slices of the present PLMN alone.

preamble:
  - call: state-3N-A

steps:
  - {step: 1, send: CONFIGURATION UPDATE COMMAND, with: {configuration-update-indication.ack: 1, 5g-guti: $new-guti}}
  - {step: 2, expect: CONFIGURATION UPDATE COMPLETE, tp: 1, faults: {no-configuration-complete: 1}}
  - {step: 3, radio: release}
  - {step: 4-11, call: connect, tp: 1}
  - {step: 11A, if: nitz, ue: {at: {command: AT+CTZU=1}}}
  - step: 12
    send: CONFIGURATION UPDATE COMMAND
    with:
      full-name-for-network: FullName12345678
      short-name-for-network: SName123
      local-time-zone: "+01:00"
      universal-time-and-local-time-zone: "2026-12-31T14:38:52+01:00"
      network-daylight-saving-time: 1
  - {step: 13, forbid: CONFIGURATION UPDATE COMPLETE, for: 6s, tp: 2, faults: {acks-every-configuration: 2}}
  - step: 14
    if: nitz
    tp: 2
    note: The suite also reads the time and the daylight saving hour from +CTZE, and has a USIM with no names of its own.
    steps:
      - {reports: {at: "AT+CCLK?", line: ':\d\d\+04'}, faults: {ignore-nitz: 2}}
      - reports: {at: "AT+COPS=3,0;+COPS?", line: FullName12345678}
      - reports: {at: "AT+COPS=3,1;+COPS?", line: SName123}
  - {step: 15, call: switch-off}
  - {step: 16, ue: switch-on}
  - step: 17-31E
    call: registration
    to: 19a1
    using: {REGISTRATION ACCEPT: {allowed-nssai: "02", configured-nssai: "02:03"}}
  - {step: 32A, send: CONFIGURATION UPDATE COMMAND, with: {configuration-update-indication.ack: 1, configuration-update-indication.red: 1}}
  - {step: 32A, expect: CONFIGURATION UPDATE COMPLETE}
  - {step: 32B, radio: release}
  - step: 33
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: mobility, requested-nssai: "02 or 03 or 02:03"}
    connection: new
    tp: 3
    faults: {ignore-registration-requested: 3}
  - {step: 43-44A, call: mobility-update, from: 4, using: {REGISTRATION ACCEPT: {allowed-nssai: "01:02:03"}}}
  - {step: 45, reports: {allowed: "01:02:03"}, tp: 4, faults: {ignore-allowed-in-update: 4}}
  - {step: 45A-45H, call: connect}
  - {step: 46, send: CONFIGURATION UPDATE COMMAND, with: {configuration-update-indication.ack: 1, allowed-nssai: "01:02"}}
  - {step: 47, expect: CONFIGURATION UPDATE COMPLETE}
  - {step: 48, reports: {allowed: "01:02", not-allowed: "03"}, tp: 5, faults: {ignore-allowed-in-command: 5}}
  - {step: 48A, radio: release}
  - {step: 49, cells: {nr-a: off, nr-g: serving}}
  - {step: 50-52, expect: REGISTRATION REQUEST, with: {5gs-registration-type.value: initial or mobility}, cell: nr-g}
  - step: 53-65
    call: registration
    from: 5
    to: 19a1
    using: {REGISTRATION ACCEPT: {allowed-nssai: "01", configured-nssai: "02:03"}}
    note: The suite authenticates only an initial registration.
  - {step: 66, send: CONFIGURATION UPDATE COMMAND, with: {configuration-update-indication.ack: 1, network-slicing-indication.nssci: 1}}
  - {step: 67, expect: CONFIGURATION UPDATE COMPLETE}
  - {step: 67B, radio: release}
  - {step: 68, reports: {plmn: $plmn-nr-g, allowed: "01"}, tp: 6}
  - step: 68
    reports: {not-allowed: "01:02", not-configured: "02:03"}
    tp: 6
    added: the suite does not ask for the slices of the PLMN that the UE has left
    faults: {keep-other-plmns-slices: 6}
  - step: 68A-71
    if: test-mode
    steps:
      - call: connect
      - {call: delete-nssai, from: 3}
