title: An idle UE moves from N1 to S1 mode with its mapped context (TS 38.508-1 table 4.9.7.2.2-1)
steps:
  - alt:
      - - step: 1-3
          expect: TRACKING AREA UPDATE REQUEST
          protection: integrity
          with:
            old-guti-type: 0 # native
            ue-status.n1-mode-reg: 1
            ue-network-capability: present
            eps-bearer-context-status: present
          note: The suite also checks IEs that the SS does not need for the move, such as the additional security capability.
        - {step: 5, send: TRACKING AREA UPDATE ACCEPT}
        - {step: 6, expect: TRACKING AREA UPDATE COMPLETE}
      - - step: 1-3
          expect: ATTACH REQUEST
          doubt: >-
            the UE came to the E-UTRA cell with ATTACH REQUEST in place of TRACKING AREA UPDATE REQUEST
            and was attached, so it may lawfully have dropped its 5GS state
        - {call: attach, from: 2}
  - step: 8
    text: give the UE 5 s to open further PDN connections, which the traffic policy answers
    wait: 5s
  - {step: 8, radio: release}
