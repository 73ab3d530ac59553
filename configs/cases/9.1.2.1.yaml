# The purposes and their numbers are derived from the checks of the test suite.
format: 1
id: 9.1.2.1
title: Security mode command with altered capabilities, and then with a request for the IMEISV
editions:
  v18: TS 38.523-3 v18.6.0
needs: [n1-mode]
judges: [equipment-identity]
clause: 5.4.2.5
clauses: {2: 5.4.2.3}
purposes:
  1: The UE rejects a command that replays other capabilities than its own with cause 23, and does not start NAS security.
  2: The UE accepts a sound command, gives the IMEISV that it asks for, and protects its messages from then on.

preamble:
  - call: forget-keys
    note: The suite also starts from a rejected registration. Its cause is taken to be 3, which deletes the keys.

steps:
  - step: 1
    ue: switch-on
  - step: 2-2C
    expect: REGISTRATION REQUEST
    cleared: the bar on its USIM
    with: {5gs-registration-type.value: initial}
    protection: plain
  - step: 2D-2E
    call: authentication
  - step: 3
    send: SECURITY MODE COMMAND
    variant: wrong-capabilities
  - step: 4
    expect: SECURITY MODE REJECT
    with: {5gmm-cause: 23}
    protection: plain
    tp: 1
    faults: {accept-wrong-capabilities: 1}
  - step: 5
    send: IDENTITY REQUEST
    with: {identity-type: suci}
    protection: plain
  - step: 6
    expect: IDENTITY RESPONSE
    with: {mobile-identity.type: suci}
    protection: plain
    tp: 1
    faults: {ignore-plain-identity-request: 1}
  - step: 6A-6B
    call: authentication
  - step: 7
    send: SECURITY MODE COMMAND
    with: {imeisv-request: requested}
  - step: 8
    expect: SECURITY MODE COMPLETE
    with: {imeisv.type: imeisv, nas-message-container: present}
    tp: 2
    faults: {no-imeisv: 2}
  - step: 9a1-9Ja1
    call: registration
    from: 10
    to: 19a1
  - step: 10
    send: IDENTITY REQUEST
    with: {identity-type: imei}
  - step: 11
    expect: IDENTITY RESPONSE
    with: {mobile-identity.type: imei}
    protection: ciphered
    tp: 2
    note: The suite also allows an answer that is not ciphered, which TS 24.501 4.4.5 does not.
    faults: {plain-identity-response: 2}
