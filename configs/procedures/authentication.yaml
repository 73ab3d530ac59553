title: 5G AKA, with one resynchronisation if the USIM asks for it (TS 24.501 5.4.1.3)
steps:
  - send: AUTHENTICATION REQUEST
  - alt:
      - - expect: AUTHENTICATION RESPONSE
      - - {expect: AUTHENTICATION FAILURE, with: {5gmm-cause: 20}}
        - give-up: &keys the USIM does not accept the network's keys (MAC failure); check usim.k, usim.opc and usim.algorithm in the bench file
      - - {expect: AUTHENTICATION FAILURE, with: {5gmm-cause: 21}}
        - send: AUTHENTICATION REQUEST
        - alt:
            - - expect: AUTHENTICATION RESPONSE
            - - {expect: AUTHENTICATION FAILURE, with: {5gmm-cause: 20}}
              - give-up: *keys
            - - {expect: AUTHENTICATION FAILURE, with: {5gmm-cause: 21}}
              - send: AUTHENTICATION REJECT
              - give-up: the USIM asked twice in a row to resynchronise; check its SQN settings
