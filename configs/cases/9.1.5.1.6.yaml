# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.6
title: Initial registration rejected with cause 3, illegal UE
editions: {v18: TS 38.523-3 v18.6.0}
needs: [stores-identity]
clause: 5.5.1.2.5
purposes:
  1: The UE does not register again before a switch-off, even if the user asks for it.
  2: After a switch-off the UE registers with its SUCI and no keys.

preamble:
  - call: state-0N-B

steps:
  - step: 1
    cells: {nr-a: serving}
  - step: 2
    ue: switch-on
  - step: 3-14
    call: registration
    to: 13
  - step: 15
    send: REGISTRATION REJECT
    with: {5gmm-cause: 3}
  - step: 16
    radio: release
  - step: 17
    forbid: connection
    for: 30s
    tp: 1
    faults: {ignore-illegal-ue: 1}
  - step: 18
    ue: register
  - step: 19
    forbid: connection
    for: 30s
    tp: 1
    faults: {register-barred-usim: 1}
  - step: 20
    ue: switch-off
  - step: 21
    ue: switch-on
  - step: 22
    call: request-with-suci
    tp: 2
    cleared: the bar on its USIM
    note: The last visited TAI must be gone too (TS 24.501 5.5.1.2.5), which the suite does not check.
    faults: {keep-identity: 2}
  - step: 23-38
    call: registration
    from: 5
