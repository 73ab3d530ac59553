format: 1
id: 9.1.3.1
title: Identity requests for the SUCI, a missing 5G-GUTI, the IMEISV and the IMEI
editions:
  v18: TS 38.523-3 v18.6.0
needs: [stores-identity]
clause: 5.4.3.3
clauses: {1: 5.4.3.5, 5: 5.4.3.5}
purposes:
  1: The UE starts its initial registration again when its IDENTITY RESPONSE does not get through.
  2: The UE answers an unprotected request for its SUCI.
  3: The UE gives its IMEISV when asked.
  4: The UE gives its IMEI when asked.
  5: A UE with no 5G-GUTI answers a request for it with "no identity".

preamble:
  - call: state-0N-B

steps:
  - step: 1
    ue: switch-on
  - step: 2-4
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
    protection: integrity
    setup: true
  - &ask-for-suci
    step: 6
    send: IDENTITY REQUEST
    with: {identity-type: suci}
    protection: plain
  - step: 6A-6D
    radio: release
    note: >-
      The suite withholds uplink grants from step 5 on, which no stock gNB offers. Here the release follows the
      request at once, and purpose 1 is judged only if no answer reaches the SS. The bench cannot tell whether the UE
      then saw its answer fail or only its connection end; either way it must register again (TS 24.501 5.4.3.5 a, 5.5.1.2.7).
  - alt:
      - - step: 7-9
          <<: &again
            expect: REGISTRATION REQUEST
            with: {5gs-registration-type.value: initial}
            protection: integrity
            connection: new
            within: 60s
          tp: 1
          faults: {no-retry-after-lost-answer: 1}
      - - step: 6A-6D
          expect: IDENTITY RESPONSE
        - step: 5
          cannot: the UE's answer got through before the release, and a stock gNB cannot withhold uplink grants to make it fail
          tp: 1
        - {<<: *again, step: 7-9, setup: true}
  - {<<: *ask-for-suci, step: 10}
  - step: 11
    expect: IDENTITY RESPONSE
    with: {mobile-identity.type: suci}
    protection: integrity
    tp: 2
    faults: {ignore-plain-identity-request: 2, other-suci: 2}
  - step: 11A
    send: REGISTRATION REJECT
    with: {5gmm-cause: 3}
    protection: plain # this too deletes the 5G-GUTI and the keys, and the switch-off lifts the ban on the area (TS 24.501 5.3.20.2)
  - step: 11B
    radio: release
  - step: 11C
    call: switch-off
  - step: 11D
    ue: switch-on
  - step: 12-24
    call: request-with-suci
    cleared: the bar on its USIM or on the area
  - step: 12-24
    call: registration
    from: 5
    to: 13
  - step: 25
    send: IDENTITY REQUEST
    with: {identity-type: 5g-guti}
  - step: 26
    expect: IDENTITY RESPONSE
    with: {mobile-identity.type: no-identity}
    tp: 5
    faults: {suci-for-missing-guti: 5}
  - step: 27-29Ba1
    call: registration
    from: 14
    to: 19a1
  - step: 30
    send: IDENTITY REQUEST
    with: {identity-type: imeisv}
  - step: 31
    expect: IDENTITY RESPONSE
    with: {mobile-identity.type: imeisv}
    tp: 3
    note: The suite takes any type of identity here; the purpose demands the IMEISV.
    faults: {imei-for-imeisv: 3}
  - step: 32
    send: IDENTITY REQUEST
    with: {identity-type: imei}
  - step: 33
    expect: IDENTITY RESPONSE
    with: {mobile-identity.type: imei}
    tp: 4
    faults: {imeisv-for-imei: 4}
