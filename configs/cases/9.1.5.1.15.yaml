# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.15
title: A REGISTRATION ACCEPT with an IE of a later release
editions: {v18: TS 38.523-3 v18.6.0}
purposes:
  1: The UE ignores an IE that it does not know, and completes the registration.

preamble:
  - call: state-0N-B

steps:
  - step: 1
    ue: switch-on
  - step: 2
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
  - step: 3-14
    call: registration
    from: 5
    to: 13
  - step: 15
    send: REGISTRATION ACCEPT
    with: {ran-timing-synchronization: "hex:00"}
    note: >-
      This IE is of Rel-18, so the case is for UEs of Rel-15 to Rel-17. The suite reads the release from the
      radio capabilities and is inconclusive for Rel-18; here it is not read, and such a UE passes on an IE that it knows.
  - step: 16
    expect: REGISTRATION COMPLETE
    tp: 1
    faults: {refuse-unknown-ie: 1}
  - step: 17a1-18a1
    call: registration
    from: 19a1
