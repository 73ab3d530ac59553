# The purposes and their numbers are derived from the checks of the test suite.
format: 1
id: 9.1.2.5
title: NAS integrity protection with ZUC (128-5G-IA3)
editions:
  v18: TS 38.523-3 v18.6.0
needs: [nia3]
clause: 5.4.2.3
clauses: {2: 4.4.3.3, 3: 4.4.4.2}
purposes:
  1: The UE accepts a SECURITY MODE COMMAND for 128-5G-IA3, and protects its answer with that algorithm.
  2: The UE goes on using the algorithm in both directions.
  3: The UE then discards a message that has no MAC.

preamble:
  - call: state-0N-B
    using: {SECURITY MODE COMMAND: {selected-nas-security-algorithms.integrity: nia2}}
    note: The suite registers with its default algorithms. Here it is always another one than that of step 7, so that the UE has to change.

steps:
  - step: 1
    ue: switch-on
  - step: 2-6
    call: registration
    to: 6
    note: The challenge goes plain, so that a UE which has lost its keys can run the case. The suite ciphers it.
  - step: 7
    send: SECURITY MODE COMMAND
    with: {selected-nas-security-algorithms.integrity: nia3}
  - step: 8
    expect: SECURITY MODE COMPLETE
    tp: 1
    faults: {keep-integrity-algorithm: 1}
  - step: 9-18a1
    call: registration
    from: 10
    to: 19a1
  - step: 19
    send: IDENTITY REQUEST
    with: {identity-type: imei}
  - step: 20
    expect: IDENTITY RESPONSE
    with: {mobile-identity.type: imei}
    protection: ciphered
    tp: 2
    note: The suite takes any type of identity here; TS 24.501 5.4.3.3 demands the one that was asked for.
    faults: {plain-identity-response: 2}
  - step: 21
    send: IDENTITY REQUEST
    with: {identity-type: imei}
    protection: plain
  - step: 22
    forbid: IDENTITY RESPONSE
    for: 5s
    tp: 3
    faults: {obey-plain-messages: 3}
