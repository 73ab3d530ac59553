# The purposes are derived from the checks of the test suite, in which purpose 4 is void.
format: 1
id: 9.1.1.6
title: 5G AKA with an ngKSI in use, a silent network and a lost answer
editions:
  v18: TS 38.523-3 v18.6.0
needs: [stores-identity]
clause: 5.4.1.3.7
purposes:
  1: The UE answers a challenge for the ngKSI that it uses with cause 71.
  2: After three such challenges in a row, the UE leaves the cell, keeps off it, and registers in another.
  3: When T3520 expires, the UE leaves the cell, keeps off it, and registers in another.
  5: The UE starts its mobility registration again when its answer to a challenge does not get through.

preamble:
  - call: state-0N-B

steps:
  - step: 0
    ue: switch-on
  - step: 0A
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
  - &in-use
    step: 1
    send: AUTHENTICATION REQUEST
    with: {ngksi.value: $ngksi}
    protection: ciphered
  - step: 2
    <<: &refused {expect: AUTHENTICATION FAILURE, with: {5gmm-cause: 71}, tp: 1}
    faults: {accept-ksi-in-use: 1}
  - {<<: *in-use, step: 3}
  - {<<: *refused, step: 4}
  - {<<: *in-use, step: 5}
  - step: 6A
    forbid: connection
    for: 5s
    ignore: AUTHENTICATION FAILURE # the UE may or may not answer the third challenge
    tp: 2
  - step: 6A
    call: left-the-cell
    tp: 2
    note: >-
      Added. The suite does not ask this, and so passes a UE that leaves only when T3520 expires.
      If the gNB still holds the connection, the UE is asked for its identity while that timer would run.
    faults: {no-count-of-failures: 2}
  - step: 6A
    forbid: connection
    for: 25s
    tp: 2
    note: NGAP does not show RRCSetupRequest, so this watches for InitialUEMessage, for 30 s in all.
    faults: {no-cell-barring: 2}
  - step: 6B
    cells: {nr-a: off, nr-b: serving}
    note: Cells on one frequency must allow intra-frequency reselection in their MIB, or the UE may shun them all with the barred one.
  - step: 7-10
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
    cell: nr-b
    tp: 2

  - {<<: *in-use, step: 11}
  - {<<: *refused, step: 12, start: {T3520: 15s}}
  - step: 12A-14
    forbid: leaving
    during: T3520
    tp: 3
    added: the suite only waits here
    faults: {short-t3520: 3}
  - step: 12A-14
    wait: T3520
  - step: 14A
    forbid: connection
    for: 5s
    tp: 3
  - step: 14A
    call: left-the-cell
    tp: 3
    note: >-
      Added. The suite leaves the old cell on, weaker, so that a UE which stays connected never reaches the new one.
      Here the old cell goes off, so the UE is first asked for its identity if the gNB still holds its connection.
    faults: {no-t3520: 3}
  - step: 14A
    forbid: connection
    for: 25s
    tp: 3
    note: The suite watches for 30 s too. Here they are split around the question.
  - step: 14B
    cells: {nr-b: off, nr-c: serving}
  - step: 15-18
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
    cell: nr-c
    tp: 3
  - step: 19-34a1
    call: registration
    from: 5

  - step: 40
    cells: {nr-c: off, nr-d: serving}
  - step: 43-46
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: mobility}
    cell: nr-d
  - step: 48
    send: AUTHENTICATION REQUEST
    protection: ciphered
  - step: 49-52
    radio: release
    note: >-
      The suite withholds uplink grants from step 47 on, which no stock gNB offers. Here the release follows the
      request at once, and purpose 5 is judged only if no answer reaches the SS. The bench cannot tell whether the UE
      then saw its answer fail or only its connection end; either way it must register again (TS 24.501 5.4.1.3.7 h, 5.5.1.3.7).
  - alt:
      - - step: 53
          <<: &again
            expect: REGISTRATION REQUEST
            with: {5gs-registration-type.value: mobility}
            connection: new
            within: 60s
          tp: 5
          faults: {no-retry-after-lost-answer: 5}
      - - step: 49-52
          expect: [AUTHENTICATION RESPONSE, AUTHENTICATION FAILURE]
        - step: 47
          cannot: the UE's answer got through before the release, and a stock gNB cannot withhold uplink grants to make it fail
          tp: 5
        - {<<: *again, step: 53, setup: true}
  - step: 53
    call: mobility-update
    from: 4
