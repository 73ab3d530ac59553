title: Registered and connected, with at least one session (TS 38.508-1 4.4A.2)
params:
  test-loop: no # end with test loop mode B closed
  loop-delay: 0
steps:
  - if: [not returns-from-idle, not $test-loop] # the same state, without a release on the way
    steps:
      - ue: switch-on
      - {call: registration, to: 19Ba1, args: {session: yes}}
    else:
      - {call: state-1N-A, args: {test-mode: $test-loop}}
      - {call: connect, args: {close-loop: $test-loop, loop-delay: $loop-delay}}
