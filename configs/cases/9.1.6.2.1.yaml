# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.6.2.1
title: De-registration by the network, with re-registration required
editions: {v18: TS 38.523-3 v18.6.0}
clause: 5.5.2.3.2
purposes:
  1: The UE accepts the de-registration.
  2: Once the connection is released, the UE registers again by itself.

preamble:
  - call: state-3N-A

steps:
  - step: 1
    send: DEREGISTRATION REQUEST
    with: {de-registration-type.re-registration-required: 1}
  - step: 2
    expect: DEREGISTRATION ACCEPT
    unciphered: true # the suite takes it either way
    tp: 1
    faults: {no-deregistration-accept: 1}
  - step: 3
    radio: release
  - step: 4-6
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
    connection: new
    protection: integrity
    tp: 2
    faults: {no-re-registration: 2}
  - step: 7-23
    call: registration
    from: 5
