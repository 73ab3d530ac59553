# The purposes and their numbers are derived from the checks of the test suite.
format: 1
id: 9.1.1.5
title: 5G AKA rejected by the network
editions:
  v18: TS 38.523-3 v18.6.0
needs: [stores-identity]
clause: 5.4.1.3.5
purposes:
  1: After AUTHENTICATION REJECT, the UE stays away until it is switched off.
  2: After AUTHENTICATION REJECT, the UE has no 5G-GUTI, last visited TAI or keys.

preamble:
  - call: state-0N-B

steps:
  - step: 1
    ue: switch-on
  - step: 2-4
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
  - step: 5
    send: AUTHENTICATION REQUEST
    protection: ciphered
  - step: 6
    expect: AUTHENTICATION RESPONSE
  - step: 7
    send: AUTHENTICATION REJECT
  - step: 8
    radio: release
  - step: 9
    forbid: connection
    for: 30s
    tp: 1
    note: NGAP does not show RRCSetupRequest, so this watches for InitialUEMessage.
    faults: {ignore-authentication-reject: 1}
  - step: 10
    call: switch-off
  - step: 11
    ue: switch-on
  - step: 12
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gs-mobile-identity.type: suci, ngksi.value: no-key, last-visited-registered-tai: absent}
    protection: plain
    tp: 2
    cleared: the bar on its USIM
    faults: {keep-identity-after-authentication-reject: 2}
  - step: 13-28a1
    call: registration
    from: 5
