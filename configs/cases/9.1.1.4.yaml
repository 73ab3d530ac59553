# The purposes and their numbers are derived from the checks of the test suite.
format: 1
id: 9.1.1.4
title: 5G AKA with a wrong MAC, a wrong separation bit and a stale sequence number
editions:
  v18: TS 38.523-3 v18.6.0
needs: [n1-mode]
clause: 5.4.1.3.6
clauses: {4: 5.4.1.3.7}
purposes:
  1: The UE answers a wrong MAC in AUTN with cause 20.
  2: The UE answers a separation bit of 0 with cause 26.
  3: The UE answers a stale sequence number with cause 21 and a valid AUTS.
  4: After each failure, the UE accepts a sound challenge.

procedures:
  finish:
    title: The rest of the registration, in which the UE must repeat its request
    steps:
      - call: registration
        from: 8
        to: 19a1
        using:
          SECURITY MODE COMMAND: {additional-5g-security-information.rinmr: 1}
          SECURITY MODE COMPLETE: {nas-message-container: present, whole.5gs-registration-type.value: initial}

preamble:
  - call: state-0N-B

steps:
  - {step: 1, ue: switch-on}
  - &request {step: 2-4, expect: REGISTRATION REQUEST, with: {5gs-registration-type.value: initial}}
  - step: 5
    send: AUTHENTICATION REQUEST
    variant: [wrong-mac, protected]
    note: The suite always ciphers the challenges. They go plain to a UE that has come without its keys.
  - step: 6
    expect: AUTHENTICATION FAILURE
    with: {5gmm-cause: 20}
    tp: 1
    faults: {wrong-mac-failure-cause: 1}
  - step: 7-8
    call: authentication
    tp: 4
    faults: {no-second-chance: 4}
  - {step: 9-20a1, call: finish}
  - {step: 21, call: switch-off}

  - {step: 22, ue: switch-on}
  - {<<: *request, step: 23-25}
  - step: 26
    send: AUTHENTICATION REQUEST
    variant: [no-separation-bit, protected]
  - step: 27
    expect: AUTHENTICATION FAILURE
    with: {5gmm-cause: 26}
    tp: 2
    faults: {ignore-separation-bit: 2}
  - {step: 28-29, call: authentication, tp: 4}
  - {step: 30-41a1, call: finish}
  - {step: 42, call: switch-off}

  - {step: 43, ue: switch-on}
  - {<<: *request, step: 44-46}
  - step: 47
    send: AUTHENTICATION REQUEST
    variant: [stale-sqn, protected]
    note: A Milenage USIM gets the sequence number 0. An XOR test USIM gets the AMF field ffff, as in the suite.
  - alt:
      - - step: 48
          expect: AUTHENTICATION FAILURE
          with: {5gmm-cause: 21, authentication-failure-parameter: present}
          tp: 3
          faults: {synch-failure-without-auts: 3}
      - - step: 48
          expect: AUTHENTICATION RESPONSE
        - give-up: the USIM accepted a stale sequence number, which is not the handset's doing; use a USIM that checks it
  - {step: 49-50, call: authentication, tp: 4}
  - {step: 51-62a1, call: finish}
