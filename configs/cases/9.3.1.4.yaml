format: 1
id: 9.3.1.4
title: Rejected slices after a move from 5GS to EPS
default: true
editions:
  draft: change-request draft of TS 38.523-1
  v18: TS 38.523-3 v18.6.0
needs: [nsac, s1-mode]
clause: 4.6.2.2
purposes:
  1: A slice that was rejected for its number of UEs stays rejected when the UE moves to E-UTRA.
  2:
    draft: A slice that was rejected for the PLMN is freed when a default EPS bearer names it.

preamble:
  - call: state-0N-B

steps:
  - step: 1
    ue: switch-on
  - step: 2
    expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gmm-capability.er-nssai: 1}
  - step: 3-11
    call: registration
    from: 5
    to: 13
  - step: 12
    send: REGISTRATION ACCEPT
    with: {allowed-nssai: "03", configured-nssai: "01:02", extended-rejected-nssai: "01#3:02#0"}
    note: The draft gives the configured NSSAI a length of 2; its two entries take 4.
  - step: 13
    expect: REGISTRATION COMPLETE
  - step: 14a1-15
    call: registration
    from: 19a1
    args: {session: yes}
  - step: 16
    cells: {nr-a: off, eutra-a: serving}
  - step: 17
    call: move-to-eps
    setup: true
    note: No purpose is about the move, so a wrong TRACKING AREA UPDATE REQUEST is inconclusive. The v18 suite fails it.

  - step: 20
    edition: v18
    reports: {rejected: "01#3", not-rejected: "02"}
    tp: 1
    faults: {drop-max-ues-rejection-in-eps: 1}
    explain:
      - reports: {rejected: ["01", "02"]}
        text: the UE keeps the rejected NSSAI for the PLMN, as the draft edition has it (9.3.1.4@draft)

  - edition: draft
    steps:
      - step: 20
        reports: {rejected: ["01", "02"]}
        tp: 1
        faults: {drop-max-ues-rejection-in-eps: 1}
        explain:
          - reports: {rejected: "01", not-rejected: "02"}
            text: >-
              today's TS 24.501 4.6.2.2 has a completed tracking area update delete the rejected NSSAI for
              the PLMN, as this UE did, so run the v18 edition (9.3.1.4@v18) before you report it
      - step: 25
        ue: {request-session: {dnn: ABCC}}
      - step: 25A-25E
        expect: EPS SERVICE REQUEST
        optional: true
        within: 30s
        note: A UE that has connected for traffic of its own since step 17 sends none.
      - step: 25A-25E
        if: connected
        radio: secure
      - step: 26
        expect: PDN CONNECTIVITY REQUEST
        with: {access-point-name: ABCC}
      - step: 27
        send: ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST
        with: {protocol-configuration-options: 001b=02$plmn-octets}
        note: A UE that asked in the extended IE gets the container there (TS 24.301 6.6.1.1).
      - step: 28
        text: the eNB has confirmed the bearer, which it does after RRCConnectionReconfigurationComplete
      - step: 29
        expect: ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT
        tp: 2
      - step: 30
        radio: release
      - step: 33
        reports: {not-rejected: "02"}
        tp: 2
        faults: {keep-rejected-slice-after-pco: 2}
