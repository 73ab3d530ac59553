# The purposes are derived from the checks of the test suite, in which purpose 4 is void.
format: 1
id: 9.1.1.3
title: EAP-AKA' with an ngKSI in use, a silent network and a lost answer
editions:
  v18: TS 38.523-3 v18.6.0
needs: [eap-aka, stores-identity]
clause: 5.4.1.2.4.5
purposes:
  1: The UE answers a challenge for the ngKSI that it uses with cause 71.
  2: After three such challenges in a row, the UE leaves the cell, keeps off it, and registers in another.
  3: When T3520 expires, the UE leaves the cell, keeps off it, and registers in another.
  5: The UE starts its mobility registration again when its answer to a challenge does not get through.

preamble:
  - call: state-0N-B

steps:
  - step: 2
    ue: switch-on
  - step: 3-5
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
  - &in-use
    step: 6
    send: AUTHENTICATION REQUEST
    with: {ngksi.value: $ngksi}
    variant: eap-challenge
    protection: ciphered
  - step: 7
    <<: &refused {expect: AUTHENTICATION FAILURE, with: {5gmm-cause: 71}, tp: 1}
    faults: {accept-ksi-in-use: 1}
  - {<<: *in-use, step: 8}
  - {<<: *refused, step: 9}
  - {<<: *in-use, step: 10}
  - step: 12-15
    forbid: connection
    for: 5s
    ignore: AUTHENTICATION FAILURE # the UE may or may not answer the third challenge
    tp: 2
  - step: 12-15
    call: left-the-cell
    tp: 2
    note: >-
      Added. The suite does not ask this, and so passes a UE that leaves only when T3520 expires.
      If the gNB still holds the connection, the UE is asked for its identity while that timer would run.
    faults: {no-count-of-failures: 2}
  - step: 12-15
    forbid: connection
    for: 25s
    tp: 2
    note: >-
      The suite makes cell B the stronger one at step 10. A cell here is serving or off, so the barring is
      shown as in 9.1.1.6: by 30 s with no new connection while only the barred cell is there.
    faults: {no-cell-barring: 2}
  - step: 12-15
    cells: {nr-a: off, nr-b: serving}
    note: Cells on one frequency must allow intra-frequency reselection in their MIB, or the UE may shun them all with the barred one.
  - step: 12-15
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
    cell: nr-b
    tp: 2

  - {<<: *in-use, step: 16}
  - {<<: *refused, step: 17, start: {T3520: 15s}}
  - step: 18
    forbid: leaving
    during: T3520
    tp: 3
    added: the suite only waits here
    faults: {short-t3520: 3}
  - step: 18
    wait: T3520
  - step: 20-23
    forbid: connection
    for: 5s
    tp: 3
  - step: 20-23
    call: left-the-cell
    tp: 3
    note: >-
      Added. The suite leaves the old cell on, weaker, so that a UE which stays connected never reaches the new one.
      Here the old cell goes off, so the UE is first asked for its identity if the gNB still holds its connection.
    faults: {no-t3520: 3}
  - step: 20-23
    forbid: connection
    for: 25s
    tp: 3
    note: The suite makes cell C the stronger one at step 18. Here the barring is shown by 30 s of silence, as for cell A.
  - step: 20-23
    cells: {nr-b: off, nr-c: serving}
  - step: 20-23
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
    cell: nr-c
    tp: 3
  - step: 24-39a1
    call: registration
    from: 5

  - step: 45
    cells: {nr-c: off, nr-d: serving}
  - step: 48-51
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: mobility}
    cell: nr-d
  - step: 53
    send: AUTHENTICATION REQUEST
    variant: eap-challenge
    protection: ciphered
  - step: 54-56
    radio: release
    note: >-
      The suite withholds uplink grants from step 52 on, which no stock gNB offers. Here the release follows the
      request at once, and purpose 5 is judged only if no answer reaches the SS. The bench cannot tell whether the UE
      then saw its answer fail or only its connection end; either way it must register again (TS 24.501 5.4.1.2.4.5 b, 5.5.1.3.7).
  - alt:
      - - step: 57-60
          <<: &again
            expect: REGISTRATION REQUEST
            with: {5gs-registration-type.value: mobility}
            connection: new
            within: 60s
          tp: 5
          faults: {no-retry-after-lost-answer: 5}
      - - step: 54-56
          expect: [AUTHENTICATION RESPONSE, AUTHENTICATION FAILURE]
        - step: 52
          cannot: the UE's answer got through before the release, and a stock gNB cannot withhold uplink grants to make it fail
          tp: 5
        - {<<: *again, step: 57-60, setup: true}
  - step: 61-63a1
    call: mobility-update
    from: 4
