format: 1
id: 10.1.3.2
title: Session release by the network with back-off (T3396, T3584), and for an inactive session
default: true
editions:
  draft: change-request draft of TS 38.523-1
  v18: TS 38.523-3 v18.6.0
clause: 6.3.3.3
clauses: {7: 6.3.3.6}
purposes:
  1: After a release with cause 26 and a back-off, the UE asks for no session without DNN until T3396 expires.
  2: After a release with cause 26 and a back-off of zero, the UE may ask again at once.
  3:
    draft: After a release with cause 26 and a deactivated back-off, the UE asks for no session without DNN.
    v18: After a release with cause 26 and a deactivated back-off, the UE asks for no session without DNN until it is switched off.
  4: After a release with cause 67 and a back-off, the UE does not ask for that slice and DNN until T3584 expires.
  5: After a release with cause 67 and a back-off of zero, the UE may ask for that slice and DNN at once.
  6:
    draft: After a release with cause 67 and a deactivated back-off, the UE does not ask for that slice and DNN.
    v18: After a release with cause 67 and a deactivated back-off, the UE does not ask for that slice and DNN until it is switched off.
  7:
    draft: The UE answers the release of an inactive session with PDU SESSION RELEASE COMPLETE and cause 43.
    v18: The UE answers the release of an inactive session with 5GSM STATUS and cause 43.

procedures:
  modification:
    steps:
      - send: PDU SESSION MODIFICATION COMMAND
      - expect: PDU SESSION MODIFICATION COMPLETE

preamble:
  - call: state-3N-A

steps:
  - edition: draft
    steps:
      - step: 1
        ue: &ask-no-dnn {request-session: {}}
      - step: 2-4
        call: session-establishment
        using: {PDU SESSION ESTABLISHMENT REQUEST: &no-dnn {dnn: absent}}
        note: &ffs The draft leaves these steps open; they are the generic session establishment.
      - step: 5
        send: PDU SESSION RELEASE COMMAND
        with: {5gsm-cause: 26, back-off-timer-value: 5m}
        start: T3396
      - step: 6
        expect: PDU SESSION RELEASE COMPLETE
      - step: 6A
        ue: *ask-no-dnn
        note: &added Added, as a UE with no back-off at all would pass if nothing asked it for a session.
      - step: 7
        forbid: &either-request [PDU SESSION ESTABLISHMENT REQUEST, PDU SESSION MODIFICATION REQUEST]
        with: *no-dnn
        during: T3396
        tp: 1
        faults: {ignore-t3396: 1}
      - step: 8
        after: T3396
        ue: *ask-no-dnn
        note: &triggered The draft has the UE act by itself. One that does not is triggered, and that request is judged.
      - alt:
          - - step: 8a1
              expect: PDU SESSION ESTABLISHMENT REQUEST
              with: *no-dnn
              not-before: T3396
              tp: 1
            - step: 8a2
              send: PDU SESSION ESTABLISHMENT ACCEPT
          - - step: 8b1
              expect: PDU SESSION MODIFICATION REQUEST
              with: *no-dnn
              not-before: T3396
              tp: 1
            - step: 8b2
              call: modification
              note: &no-accept There is no PDU SESSION MODIFICATION ACCEPT; this is the command and its completion.
            - step: 8b3
              ue: *ask-no-dnn
            - step: 8b4-8b6
              call: session-establishment
              using: {PDU SESSION ESTABLISHMENT REQUEST: *no-dnn}
      - step: 9
        send: PDU SESSION RELEASE COMMAND
        with: {5gsm-cause: 26, back-off-timer-value: 0s}
        start: T3396
      - step: 10
        expect: PDU SESSION RELEASE COMPLETE
      - step: 11
        after: 5s
        ue: *ask-no-dnn
        note: *triggered
      - alt:
          - - step: 11a1
              expect: PDU SESSION ESTABLISHMENT REQUEST
              with: *no-dnn
              tp: 2
              faults: {zero-t3396-blocks: 2}
            - step: 11a2
              send: PDU SESSION ESTABLISHMENT ACCEPT
          - - step: 11b1
              expect: PDU SESSION MODIFICATION REQUEST
              with: *no-dnn
              tp: 2
            - step: 11b2
              call: modification
              note: *no-accept
            - step: 11b3
              ue: *ask-no-dnn
            - step: 11b4-11b6
              call: session-establishment
              using: {PDU SESSION ESTABLISHMENT REQUEST: *no-dnn}
      - step: 12
        send: PDU SESSION RELEASE COMMAND
        with: {5gsm-cause: 26, back-off-timer-value: deactivated}
        start: T3396
      - step: 13
        expect: PDU SESSION RELEASE COMPLETE
      - step: 13A
        ue: *ask-no-dnn
        note: *added
      - step: 14
        forbid: *either-request
        with: *no-dnn
        for: 30s
        during: T3396
        tp: 3
        faults: {ignore-deactivated-t3396: 3}

      - step: 15
        ue: &ask-pair {request-session: {s-nssai: "01", dnn: ABCC}}
      - step: 16-18
        call: session-establishment
        using: {PDU SESSION ESTABLISHMENT REQUEST: &pair {s-nssai: "01", dnn: ABCC}}
        note: *ffs
      - step: 19
        send: PDU SESSION RELEASE COMMAND
        with: {5gsm-cause: 67, back-off-timer-value: 5m}
        start: T3584
      - step: 20
        expect: PDU SESSION RELEASE COMPLETE
      - step: 20A
        ue: *ask-pair
        note: *added
      - step: 21
        forbid: *either-request
        with: *pair
        during: T3584
        tp: 4
        faults: {ignore-t3584: 4}
      - step: 22
        after: T3584
        ue: *ask-pair
        note: *triggered
      - alt:
          - - step: 22a1
              expect: PDU SESSION ESTABLISHMENT REQUEST
              with: *pair
              not-before: T3584
              tp: 4
            - step: 22a2
              send: PDU SESSION ESTABLISHMENT ACCEPT
          - - step: 22b1
              expect: PDU SESSION MODIFICATION REQUEST
              with: *pair
              not-before: T3584
              tp: 4
            - step: 22b2
              call: modification
              note: *no-accept
            - step: 22b3
              ue: *ask-pair
            - step: 22b4-22b6
              call: session-establishment
              using: {PDU SESSION ESTABLISHMENT REQUEST: *pair}
      - step: 23
        send: PDU SESSION RELEASE COMMAND
        with: {5gsm-cause: 67, back-off-timer-value: 0s}
        start: T3584
      - step: 24
        expect: PDU SESSION RELEASE COMPLETE
      - step: 25
        after: 5s
        ue: *ask-pair
        note: *triggered
      - alt:
          - - step: 25a1
              expect: PDU SESSION ESTABLISHMENT REQUEST
              with: *pair
              tp: 5
              faults: {zero-t3584-blocks: 5}
            - step: 25a2
              send: PDU SESSION ESTABLISHMENT ACCEPT
          - - step: 25b1
              expect: PDU SESSION MODIFICATION REQUEST
              with: *pair
              tp: 5
            - step: 25b2
              call: modification
              note: *no-accept
            - step: 25b3
              ue: *ask-pair
            - step: 25b4-25b6
              call: session-establishment
              using: {PDU SESSION ESTABLISHMENT REQUEST: *pair}
      - step: 26
        send: PDU SESSION RELEASE COMMAND
        with: {5gsm-cause: 67, back-off-timer-value: deactivated}
        start: T3584
        save: {released: pdu-session-id}
      - step: 27
        expect: PDU SESSION RELEASE COMPLETE
      - step: 27A
        ue: *ask-pair
        note: *added
      - step: 28
        forbid: *either-request
        with: *pair
        for: 30s
        during: T3584
        tp: 6
        faults: {ignore-deactivated-t3584: 6}
      - step: 29
        send: PDU SESSION RELEASE COMMAND
        with: {pdu-session-id: $released, 5gsm-cause: 36}
      - step: 30
        expect: PDU SESSION RELEASE COMPLETE
        with: {5gsm-cause: 43}
        tp: 7
        faults: {no-cause-43: 7}
        explain:
          - expect: 5GSM STATUS
            with: {5gsm-cause: 43}
            text: today's TS 24.501 6.3.3.6 a) demands this answer, so run the v18 edition (10.1.3.2@v18) before you report it

  - edition: v18
    steps:
      - step: 1
        ue: *ask-no-dnn
      - step: 2
        call: session-establishment
        using: {PDU SESSION ESTABLISHMENT REQUEST: *no-dnn}
      - step: 3
        send: PDU SESSION RELEASE COMMAND
        with: {5gsm-cause: 26, back-off-timer-value: 2m}
        start: T3396
      - step: 4
        expect: PDU SESSION RELEASE COMPLETE
      - step: 5
        ue: &ask-slice {request-session: {s-nssai: "01"}}
      - step: 6
        forbid: *either-request
        with: *no-dnn
        during: T3396
        tp: 1
        note: &window Ends at the timer's earliest lawful expiry, and lets a request for another session pass. The suite fails any message for the full 2 min.
        faults: {ignore-t3396: 1}
      - step: 7
        after: T3396
        ue: *ask-no-dnn
      - step: 8
        expect: PDU SESSION ESTABLISHMENT REQUEST
        with: *no-dnn
        not-before: T3396
        tp: 1
      - step: 9
        send: PDU SESSION ESTABLISHMENT ACCEPT
      - step: 10
        send: PDU SESSION RELEASE COMMAND
        with: {5gsm-cause: 26, back-off-timer-value: 0s}
        start: T3396
      - step: 11
        expect: PDU SESSION RELEASE COMPLETE
      - step: 12
        ue: *ask-no-dnn
      - step: 13
        expect: PDU SESSION ESTABLISHMENT REQUEST
        with: *no-dnn
        tp: 2
        faults: {zero-t3396-blocks: 2}
      - step: 14
        send: PDU SESSION ESTABLISHMENT ACCEPT
      - step: 15
        send: PDU SESSION RELEASE COMMAND
        with: {5gsm-cause: 26, back-off-timer-value: deactivated}
        start: T3396
      - step: 16
        expect: PDU SESSION RELEASE COMPLETE
      - step: 17
        ue: *ask-slice
      - step: 18
        forbid: *either-request
        with: *no-dnn
        for: 5s
        during: T3396
        tp: 3
        faults: {ignore-deactivated-t3396: 3}
      - step: 19
        call: switch-off
      - step: 20
        ue: switch-on
      - step: 21
        call: registration
        to: 19a1
      - step: 22
        after: 1s
        ue: *ask-no-dnn
        note: &own A UE that asks for this session by itself after the registration is not triggered for a second.
      - step: 23
        expect: PDU SESSION ESTABLISHMENT REQUEST
        with: *no-dnn
        tp: 3
        cleared: the deactivated T3396
      - step: 24
        send: PDU SESSION ESTABLISHMENT ACCEPT

      - step: 25
        ue: *ask-pair
      - step: 26
        call: session-establishment
        using: {PDU SESSION ESTABLISHMENT REQUEST: *pair}
      - step: 27
        send: PDU SESSION RELEASE COMMAND
        with: {5gsm-cause: 67, back-off-timer-value: 2m}
        start: T3584
      - step: 28
        expect: PDU SESSION RELEASE COMPLETE
      - step: 29
        ue: *ask-pair
      - step: 30
        forbid: *either-request
        with: *pair
        during: T3584
        tp: 4
        note: *window
        faults: {ignore-t3584: 4}
      - step: 31
        after: T3584
        ue: *ask-pair
      - step: 32
        expect: PDU SESSION ESTABLISHMENT REQUEST
        with: *pair
        not-before: T3584
        tp: 4
      - step: 33
        send: PDU SESSION ESTABLISHMENT ACCEPT
      - step: 34
        send: PDU SESSION RELEASE COMMAND
        with: {5gsm-cause: 67, back-off-timer-value: 0s}
        start: T3584
      - step: 35
        expect: PDU SESSION RELEASE COMPLETE
      - step: 36
        ue: *ask-pair
      - step: 37
        expect: PDU SESSION ESTABLISHMENT REQUEST
        with: *pair
        tp: 5
        faults: {zero-t3584-blocks: 5}
      - step: 38
        send: PDU SESSION ESTABLISHMENT ACCEPT
      - step: 39
        send: PDU SESSION RELEASE COMMAND
        with: {5gsm-cause: 67, back-off-timer-value: deactivated}
        start: T3584
        save: {released: pdu-session-id}
      - step: 40
        expect: PDU SESSION RELEASE COMPLETE
      - step: 41
        ue: *ask-pair
      - step: 42
        forbid: *either-request
        with: *pair
        for: 5s
        during: T3584
        tp: 6
        faults: {ignore-deactivated-t3584: 6}
      - step: 43
        send: PDU SESSION RELEASE COMMAND
        with: {pdu-session-id: $released, 5gsm-cause: 36}
      - step: 44
        expect: 5GSM STATUS
        with: {pdu-session-id: $released, 5gsm-cause: 43}
        tp: 7
        faults: {no-cause-43: 7}
        explain:
          - expect: PDU SESSION RELEASE COMPLETE
            with: {5gsm-cause: 43}
            text: this is the answer of an early TS 24.501, which the draft edition (10.1.3.2@draft) expects
      - step: 45
        call: switch-off
      - step: 46
        ue: switch-on
      - step: 47
        call: registration
        to: 19a1
      - step: 48
        after: 1s
        ue: *ask-pair
        note: *own
      - step: 49
        expect: PDU SESSION ESTABLISHMENT REQUEST
        with: *pair
        tp: 6
        cleared: the deactivated T3584
      - step: 50
        send: PDU SESSION ESTABLISHMENT ACCEPT
