# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.13.1
title: Groups of slices in a REGISTRATION ACCEPT
editions: {v18: TS 38.523-3 v18.6.0}
needs: [nssrg]
clause: 5.5.1.2.2
purposes:
  1: The UE announces that it supports groups of slices.
  2: After a switch-off, the UE asks only for slices that share a group.

preamble:
  - call: state-0N-B

steps:
  - {step: 1, ue: switch-on}
  - step: 5
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gmm-capability.nssrg: 1}
    tp: 1
    faults: {no-features-with-guti: 1}
  - step: 6-21a1
    call: registration
    from: 5
    using: {REGISTRATION ACCEPT: {allowed-nssai: "02:03", configured-nssai: "01:02:03", nssrg-information: "01#1:02#2+3:03#2+4"}}
  - {step: 22, call: switch-off}
  - {step: 23, ue: switch-on}
  - step: 27
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, requested-nssai: "02:03 or 02 or 03 or 01"}
    tp: 2
    note: The suite demands 02 and 03; any slices that share a group are lawful.
    faults: {ignore-nssrg: 2}
  - {step: 28-43, call: registration, from: 5, using: {REGISTRATION ACCEPT: {allowed-nssai: "02:03"}}}

postamble:
  # A configured NSSAI without groups deletes the old ones.
  - if: [registered, not switched-off]
    steps:
      - radio: release
      - call: connect
      - {send: CONFIGURATION UPDATE COMMAND, with: {configuration-update-indication.ack: 1, configured-nssai: "01:02:03"}}
      - expect: CONFIGURATION UPDATE COMPLETE
