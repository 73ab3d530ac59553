# TS 38.523-1 9.1.2.3 to 9.1.2.5 send no wrong MAC, so a UE that never checks one passes them.
format: 1
id: downlink-mac
title: A downlink message with a wrong MAC; no 3GPP case
editions:
  v18: TS 24.501 V19.1.1 4.4.4.2, with steps of our own
clause: 4.4.4.2
purposes:
  1: The UE discards a message whose MAC is wrong, and answers the same message with a right one.

preamble:
  - call: state-3N-A

steps:
  - {step: 1, send: IDENTITY REQUEST, with: {identity-type: imei}, protection: bad-mac}
  - step: 2
    forbid: IDENTITY RESPONSE
    for: 5s
    ignore: 5GMM STATUS
    tp: 1
    note: A UE that reports the error by 5GMM STATUS (TS 24.501 5.4.6) has not obeyed the message.
    faults: {ignore-downlink-mac: 1}
  - {step: 3, send: IDENTITY REQUEST, with: {identity-type: imei}}
  - {step: 4, expect: IDENTITY RESPONSE, tp: 1}
