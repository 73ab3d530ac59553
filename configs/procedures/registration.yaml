title: Initial registration (TS 38.508-1 table 4.5.2.2-2); stop at 19Ba1 for "connected without release"
params:
  test-mode: no # activate test mode
  session: no # end with at least one session
steps:
  - step: 2-4
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial}
    note: The request need not be integrity protected, as a UE may have lost its keys while it was off.
  - {step: 5-6, call: authentication}
  - {step: 8, send: SECURITY MODE COMMAND}
  - {step: 9, expect: SECURITY MODE COMPLETE}
  - step: 9Aa1-9Aa2 # a second command gives the algorithms for a later move to EPS
    if: n26
    steps:
      - send: SECURITY MODE COMMAND
      - expect: SECURITY MODE COMPLETE
  - step: 9a1-9a2
    if: $test-mode
    steps:
      - {send: ACTIVATE TEST MODE, with: {ue-test-loop-mode: 1}}
      - {expect: ACTIVATE TEST MODE COMPLETE, setup: true}
  - {step: 10-13, radio: secure}
  - {step: 14, send: REGISTRATION ACCEPT}
  - {step: 15, expect: REGISTRATION COMPLETE}
  - step: 19a1
    text: give the UE 5 s to open its own sessions, which the traffic policy answers
    wait: 5s
  - step: 19Ba1
    if: [$session, not session]
    setup: true
    steps:
      - ue: {request-session: {dnn: internet}}
      - call: session-establishment
  - {step: 20a1, radio: release}
