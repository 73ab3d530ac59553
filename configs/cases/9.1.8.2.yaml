# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.8.2
title: Several short messages over NAS on one connection, both ways
editions: {v18: TS 38.523-3 v18.6.0}
needs: [sms, sms-chaining]
clause: TS 24.011 5.4
clauses: {2: TS 24.011 5.3.2}
purposes:
  1: The UE sends the next message of a chain under another transaction identifier, and no CP-ACK before it.
  2: The UE acknowledges the network's report on the last.
  3: The UE takes two short messages in a row, with no CP-ACK between them.

preamble:
  - call: state-3N-A
  - ue: {at: {command: "AT+CMGF=0;+CNMI=2,2"}} # so that a message is shown as +CMT, and fills no store

steps:
  - {step: 1, ue: {at: {command: AT+CMMS=1}}}
  - {step: 1, call: send-sms, note: The suite writes the three messages to a store and sends them from there.}
  - {step: 2, expect: CP-DATA, with: {ti.flag: 0, cp-user-data.rp-message-type: rp-data-up}, save: {ti: ti.value}}
  - {step: 3-4, call: accept-sms}
  - {step: 5, call: send-sms}
  - step: 5
    alt:
      - - {step: 6, expect: CP-DATA, with: {ti.flag: 0, ti.value: not $ti, cp-user-data.rp-message-type: rp-data-up}, save: {ti: ti.value}, tp: 1, faults: {same-sms-transaction: 1}}
      - - {step: 5, forbid: CP-ACK, tp: 1, faults: {acks-chained-sms: 1}}
  - {step: 7-8, call: accept-sms}
  - {step: 9, call: send-sms}
  - step: 9
    alt:
      - - {step: 10, expect: CP-DATA, with: {ti.flag: 0, ti.value: not $ti, cp-user-data.rp-message-type: rp-data-up}, save: {ti: ti.value}, tp: 1}
      - - {step: 9, forbid: CP-ACK, tp: 1}
  - {step: 11-12, call: accept-sms}
  - {step: 13, expect: CP-ACK, with: {ti.flag: 0, ti.value: $ti}, tp: 2, faults: {no-final-sms-ack: 2}}
  - {step: 14-16, call: deliver-sms, to: 3, tp: 3, faults: {no-sms-delivery-report: 3}}
  - {step: 17-20, call: deliver-sms, tp: 3}

postamble:
  - {if: not switched-off, ue: {at: {command: "AT+CNMI=0,0"}}}
