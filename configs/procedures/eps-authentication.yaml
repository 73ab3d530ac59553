title: EPS AKA, with one resynchronisation if the USIM asks for it (TS 24.301 5.4.2)
steps:
  - send: EPS AUTHENTICATION REQUEST
  - alt:
      - - expect: EPS AUTHENTICATION RESPONSE
      - - {expect: EPS AUTHENTICATION FAILURE, with: {emm-cause: 20}}
        - give-up: &keys the USIM does not accept the network's keys (MAC failure); check usim.k, usim.opc and usim.algorithm in the bench file
      - - {expect: EPS AUTHENTICATION FAILURE, with: {emm-cause: 21}}
        - send: EPS AUTHENTICATION REQUEST
        - alt:
            - - expect: EPS AUTHENTICATION RESPONSE
            - - {expect: EPS AUTHENTICATION FAILURE, with: {emm-cause: 20}}
              - give-up: *keys
            - - {expect: EPS AUTHENTICATION FAILURE, with: {emm-cause: 21}}
              - send: EPS AUTHENTICATION REJECT
              - give-up: the USIM asked twice in a row to resynchronise; check its SQN settings
