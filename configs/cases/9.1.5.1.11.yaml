# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.11
title: Initial registration rejected with cause 12, tracking area not allowed
editions: {v18: TS 38.523-3 v18.6.0}
needs: [cell nr-b, stores-identity]
clause: 5.5.1.2.5
clauses: {3: 5.3.13}
purposes:
  1: The UE does not register again in the forbidden tracking area.
  2: The UE registers with its SUCI and no keys in another area, and in the forbidden one after a switch-off.
  3: The UE remembers two forbidden areas at once.

preamble:
  - call: state-0N-B

steps:
  - step: 1
    cells: {nr-a: serving, nr-b: off}
  - step: 2
    ue: switch-on
  - step: 3-14
    call: registration
    to: 13
  - step: 15
    send: REGISTRATION REJECT
    with: {5gmm-cause: 12}
  - step: 16
    radio: release
  - step: 17
    forbid: connection
    for: 30s
    tp: 1
    faults: {ignore-forbidden-area: 1}
  - step: 18
    cells: {nr-a: off, nr-b: serving}
  - step: 19
    call: request-with-suci
    tp: 2
    faults: {keep-identity: 2}
  - step: 20-26
    call: registration
    from: 5
    to: 13
    note: The suite stops before the UE capability transfer, which a stock gNB does by itself.
  - step: 27
    send: REGISTRATION REJECT
    with: {5gmm-cause: 12}
  - step: 28
    radio: release
  - step: 28A
    cells: {nr-a: serving}
    note: The suite makes this cell a weaker neighbour; here both are at full power.
  - step: 29
    forbid: connection
    for: 30s
    tp: 3
    faults: {one-forbidden-area: 3}
  - step: 29
    cells: {nr-b: off}
    note: Added, with a second window, as a UE that stays camped on nr-b shows nothing of nr-a.
  - step: 29
    forbid: connection
    for: 60s
    tp: 3
  - step: 30
    ue: switch-off
  - step: 31
    cells: {nr-a: serving, nr-b: off}
  - step: 32
    ue: switch-on
  - step: 33
    call: request-with-suci
    tp: 2
    cleared: its forbidden tracking areas
  - step: 42-60a1
    call: registration
    from: 5
