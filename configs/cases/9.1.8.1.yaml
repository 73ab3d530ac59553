# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.8.1
title: SMS over NAS from and to an idle UE
editions: {v18: TS 38.523-3 v18.6.0}
needs: [sms]
clause: 5.5.1.2.2
clauses: {2: 8.2.6.20, 3: TS 24.011 5.3.2, 4: TS 24.011 6.3.1}
purposes:
  1: The UE asks for SMS over NAS in its initial registration.
  2: The UE asks for it again in a periodic update.
  3: An idle UE connects, sends a short message and acknowledges the network's report.
  4: A paged UE acknowledges a short message, and reports that it has taken it.

preamble:
  - call: state-0N-B

steps:
  - {step: 1, ue: switch-on}
  - step: 5
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gs-update-type.sms-requested: 1}
    tp: 1
    faults: {no-sms-with-guti: 1}
  - step: 6-21a1
    call: registration
    from: 5
    using: {REGISTRATION ACCEPT: {t3512-value: 3m}}
  - {step: 21A, start: {T3512: 3m}}
  - step: 25
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: periodic, 5gs-update-type.sms-requested: 1}
    not-before: T3512
    tp: 2
    faults: {no-sms-in-periodic-update: 2}
  - step: 35-36
    call: mobility-update
    from: 4
    using: {REGISTRATION ACCEPT: {t3512-value: deactivated}}
    note: The suite gives 3 min again, which no later step uses.
  - {step: 37, ue: {at: {command: "AT+CMGF=0;+CNMI=2,2"}}, text: "set PDU mode, and have messages shown as +CMT so that they fill no store"}
  - {step: 37, call: send-sms, note: The suite writes the message to a store and sends it from there.}
  - step: 38
    expect: SERVICE REQUEST
    with: {service-type: signalling or data}
    note: The suite demands signalling; a UE that has data waiting as well must say data (TS 24.501 5.6.1.2.1).
  - {step: 39-42, send: SERVICE ACCEPT}
  - step: 43
    expect: CP-DATA
    with: {ti.flag: 0, cp-user-data.rp-message-type: rp-data-up}
    save: {ti: ti.value}
    tp: 3
  - {step: 44-45, call: accept-sms}
  - {step: 46, expect: CP-ACK, with: {ti.flag: 0, ti.value: $ti}, tp: 3, faults: {no-final-sms-ack: 3}}
  - {step: 47, radio: release}
  - {step: 48-53, call: connect}
  - {step: 54-57, call: deliver-sms, tp: 4, faults: {no-sms-delivery-report: 4}}

postamble:
  - {if: not switched-off, ue: {at: {command: "AT+CNMI=0,0"}}}
