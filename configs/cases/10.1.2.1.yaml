format: 1
id: 10.1.2.1
title: Session modification by the network, accepted
editions:
  v18: TS 38.523-3 v18.6.0
needs: [test-mode]
clause: 6.3.2.3
purposes:
  1: The UE completes a modification that adds a QoS rule to its session.
  2: After the modification, the UE sends uplink packets on that session.

preamble:
  - call: state-3N-A
    args: {test-loop: yes}
  - ip: loop
    note: Added, so that a packet that is lost at step 4 cannot be put down to the bench.

steps:
  - step: 1
    send: PDU SESSION MODIFICATION COMMAND
    with: {authorized-qos-rules: "id=3 create precedence=3 qfi=1 filter(id=2 bidirectional remote-address=10.10.10.2/32)"}
    note: The suite's address mask could not be read; the filter takes the one address.
    save: {modified: pdu-session-id}
  - step: 2
    expect: PDU SESSION MODIFICATION COMPLETE
    with: {pdu-session-id: $modified}
    tp: 1
    faults: {no-modification-complete: 1, wrong-modification-pti: 1}
  - step: 3-4
    ip: loop
    tp: 2
    note: As in the suite, both QoS rules lead to one flow, so this does not show which of them the UE applied.
    faults: {no-uplink-after-modification: 2}
