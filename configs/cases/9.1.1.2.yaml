# The purposes and their numbers are derived from the checks of the test suite.
format: 1
id: 9.1.1.2
title: EAP-AKA' refused by the UE, and then by the network
editions:
  v18: TS 38.523-3 v18.6.0
needs: [eap-aka, stores-identity]
clause: 5.4.1.2.2
purposes:
  1: The UE refuses a challenge that names another serving network, and then accepts one that names its own.
  2: The UE acknowledges an EAP-AKA' notification of failure.
  3: After EAP-Failure in an AUTHENTICATION REJECT, the UE stays away until it is switched off, and forgets its identity and keys.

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
    variant: eap-other-network
    protection: ciphered
  - step: 6
    expect: AUTHENTICATION RESPONSE
    with: {eap-message.type: aka-prime, eap-message.subtype: authentication-reject}
    tp: 1
    faults: {ignore-eap-network-name: 1}
  - step: 6A
    send: AUTHENTICATION RESULT
    variant: eap-failure
  - step: 7
    send: AUTHENTICATION REQUEST
    variant: eap-challenge
  - step: 8
    expect: AUTHENTICATION RESPONSE
    with: {eap-message.type: aka-prime, eap-message.subtype: challenge}
    tp: 1
    faults: {no-second-chance: 1}
  - step: 9
    send: AUTHENTICATION REQUEST
    variant: eap-notification
  - step: 10
    expect: AUTHENTICATION RESPONSE
    with: {eap-message.type: aka-prime, eap-message.subtype: notification}
    tp: 2
    faults: {eap-error-for-notification: 2}
  - step: 11
    send: AUTHENTICATION REJECT
    variant: eap-failure
  - step: 12
    radio: release
  - step: 13
    forbid: connection
    for: 30s
    tp: 3
    note: NGAP does not show RRCSetupRequest, so this watches for InitialUEMessage.
    faults: {ignore-authentication-reject: 3}
  - step: 14
    call: switch-off
  - step: 15
    ue: switch-on
  - step: 16
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gs-mobile-identity.type: suci, ngksi.value: no-key, last-visited-registered-tai: absent}
    protection: plain
    tp: 3
    cleared: the bar on its USIM
    faults: {keep-identity-after-authentication-reject: 3}
  - step: 17
    call: registration
    from: 5
