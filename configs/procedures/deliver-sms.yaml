title: A connected UE takes a short message, up to the network's last CP-ACK (TS 24.011 5.3.2, 6.3.1)
steps:
  - {step: 1, send: CP-DATA, variant: sms-deliver, save: {ti: ti.value, reference: cp-user-data.rp-message-reference}}
  - {step: 2, expect: CP-ACK, with: {ti.value: $ti, ti.flag: 1}}
  - step: 3
    expect: CP-DATA
    with: {ti.value: $ti, ti.flag: 1, cp-user-data.rp-message-type: rp-ack-up, cp-user-data.rp-message-reference: $reference}
  - {step: 4, send: CP-ACK}
