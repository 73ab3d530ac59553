title: >-
  What ends every case. After it the runner waits out any back-off timer, switches
  the UE off, and restores its contexts and the cells
steps:
  # A device whose radio alone goes off may stay in test mode.
  - if: [test-mode-active, registered, not in-eps]
    steps:
      - radio: release
      - call: connect
      - send: DEACTIVATE TEST MODE
      - expect: DEACTIVATE TEST MODE COMPLETE
