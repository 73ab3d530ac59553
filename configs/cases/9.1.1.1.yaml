format: 1
id: 9.1.1.1
title: EAP-AKA' with an identity request, a resynchronisation and a success
editions:
  v18: TS 38.523-3 v18.6.0
needs: [eap-aka]
clause: 5.4.1.2.2
purposes:
  1: The UE answers an EAP-AKA' request for its identity with its SUCI.
  2: The UE answers a challenge whose sequence number is stale with a synchronisation failure.
  3: The UE answers a sound challenge with the right RES and MAC.
  4: After EAP-Success in an AUTHENTICATION RESULT, the UE uses the new keys and completes its registration.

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
    variant: [eap-identity, protected]
    note: The suite always ciphers the challenges. They go plain to a UE that has come without its keys.
  - step: 6
    expect: AUTHENTICATION RESPONSE
    with: {eap-message.type: aka-prime, eap-message.subtype: identity}
    tp: 1
    faults: {eap-identity-is-imsi: 1}
  - step: 7
    send: AUTHENTICATION REQUEST
    variant: [eap-challenge, stale-sqn]
  - alt:
      - - step: 8
          expect: AUTHENTICATION RESPONSE
          with: {eap-message.type: aka-prime, eap-message.subtype: synchronization-failure}
          tp: 2
          note: The suite allows AT_AUTS alone. The AT_KDF that RFC 9048 adds is allowed here too.
          faults: {eap-reject-for-stale-sqn: 2}
      - - step: 8
          expect: AUTHENTICATION RESPONSE
          with: {eap-message.type: aka-prime, eap-message.subtype: challenge}
        - give-up: the USIM accepted a stale sequence number, which is not the handset's doing; use a USIM that checks it
  - step: 9
    send: AUTHENTICATION REQUEST
    variant: eap-challenge
  - step: 10
    expect: AUTHENTICATION RESPONSE
    with: {eap-message.type: aka-prime, eap-message.subtype: challenge}
    tp: 3
    faults: {wrong-eap-mac: 3}
  - step: 11
    send: AUTHENTICATION RESULT
  - step: 12
    send: SECURITY MODE COMMAND
  - step: 13
    expect: SECURITY MODE COMPLETE
    tp: 4
    faults: {wrong-eap-key: 4}
  - step: 14-17
    radio: secure
  - step: 18
    send: REGISTRATION ACCEPT
  - step: 19
    expect: REGISTRATION COMPLETE
    tp: 4
  - step: 20
    call: registration
    from: 19a1
    to: 19a1
