# TS 38.523-1 9.1.4.1 needs a second PLMN. This has steps of our own, and leaves out the network's name
# and time, and the change of the slicing subscription.
format: 1
id: configuration-update
title: Generic UE configuration update; no 3GPP case
editions: {v18: TS 24.501 V19 5.4.4.3}
clause: 5.4.4.3
purposes:
  1: The UE acknowledges a new 5G-GUTI, and uses it.
  2: Asked to register, the UE does so once the connection is released.
  3: A new allowed NSSAI replaces the old one.

preamble:
  - call: state-3N-A

steps:
  - step: 1
    send: CONFIGURATION UPDATE COMMAND
    with: {configuration-update-indication.ack: 1, 5g-guti: $new-guti}
  - step: 2
    expect: CONFIGURATION UPDATE COMPLETE
    tp: 1
    faults: {no-configuration-complete: 1}
  - step: 3
    send: CONFIGURATION UPDATE COMMAND
    with: {configuration-update-indication.ack: 1, configuration-update-indication.red: 1}
  - step: 4
    expect: CONFIGURATION UPDATE COMPLETE
    tp: 2
  - step: 5
    radio: release
  - step: 6
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: mobility, 5gs-mobile-identity: $guti}
    connection: new
    tp: [1, 2]
    faults: {keep-old-guti: 1, ignore-registration-requested: 2}
  - step: 7
    call: mobility-update
    from: 4
    to: 5
    using: {REGISTRATION ACCEPT: {allowed-nssai: "01:02:03"}}
  - step: 8
    send: CONFIGURATION UPDATE COMMAND
    with: {configuration-update-indication.ack: 1, allowed-nssai: "01:02"}
  - step: 9
    expect: CONFIGURATION UPDATE COMPLETE
    tp: 3
  - step: 10
    reports: {allowed: "01:02", not-allowed: "03"}
    tp: 3
    faults: {keep-allowed-nssai: 3}
