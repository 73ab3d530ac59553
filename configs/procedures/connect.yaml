title: An idle UE is paged and connects (TS 38.508-1 table 4.5.4.2-3)
params:
  close-loop: no # close test loop mode B
  loop-delay: 0 # seconds for which the loop holds a packet
steps:
  - {step: 1, radio: page}
  - {step: 2-4, expect: SERVICE REQUEST}
  - {step: 5-8, send: SERVICE ACCEPT}
  - step: 9a1-9a2
    if: $close-loop
    setup: true
    steps:
      - {send: CLOSE UE TEST LOOP, with: {ue-test-loop-mode: 1, ip-pdu-delay: $loop-delay}}
      - expect: CLOSE UE TEST LOOP COMPLETE
