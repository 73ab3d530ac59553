# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.13.2
title: Groups of slices in a CONFIGURATION UPDATE COMMAND
editions: {v18: TS 38.523-3 v18.6.0}
needs: [nssrg]
clause: 5.4.4.3
clauses: {2: 5.5.1.2.2}
purposes:
  1: The UE acknowledges the command.
  2: After a switch-off, the UE asks only for slices that share a group.

preamble:
  - call: state-3N-A
    using: {REGISTRATION ACCEPT: {allowed-nssai: "01", configured-nssai: "01:02", nssrg-information: "01#1:02#1"}}
    note: These are the steps 1 to 19 of the suite, with groups that the command then changes.

steps:
  - step: 20
    send: CONFIGURATION UPDATE COMMAND
    with: {configuration-update-indication.ack: 1, allowed-nssai: "01", configured-nssai: "01:02", nssrg-information: "01#1:02#2"}
    note: >-
      The suite has the slices 04 and 05, a group for the first alone, and asks for a registration. Groups are of the configured
      NSSAI and must cover it (TS 24.501 9.11.3.82), so that is given too.
  - {step: 21, expect: CONFIGURATION UPDATE COMPLETE, tp: 1, faults: {no-configuration-complete: 1}}
  - {step: 22, call: switch-off}
  - {step: 23, ue: switch-on}
  - step: 26
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, requested-nssai: "01 or 02"}
    tp: 2
    faults: {ignore-nssrg: 2}
  - {step: 27-41a1, call: registration, from: 5, using: {REGISTRATION ACCEPT: {allowed-nssai: "01"}}}

postamble:
  # A configured NSSAI without groups deletes the old ones.
  - if: [registered, not switched-off]
    steps:
      - radio: release
      - call: connect
      - {send: CONFIGURATION UPDATE COMMAND, with: {configuration-update-indication.ack: 1, configured-nssai: "01:02:03"}}
      - expect: CONFIGURATION UPDATE COMPLETE
