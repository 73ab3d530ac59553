# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.1.15
title: A REGISTRATION ACCEPT with an IE of a later release
editions: {v18: TS 38.523-3 v18.6.0}
clause: 7.6.1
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
    append: "230100"
    note: >-
      The suite sends only the first IE, which is of Rel-18, and is inconclusive for a UE of that release. Here the release
      is not read; an IE follows whose identifier, 23, is unassigned in TS 24.501 V19, so that every UE meets one that it does not know.
  - step: 16
    expect: REGISTRATION COMPLETE
    tp: 1
    faults: {refuse-unknown-ie: 1}
  - step: 17a1-18a1
    call: registration
    from: 19a1
