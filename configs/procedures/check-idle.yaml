title: The UE shows that it is camped on the serving cell, by answering paging; it ends idle
steps:
  - radio: release # of a connection that the UE opened for traffic of its own
  - radio: page
  # A UE that is still searching for the cell cannot be told from one that ignores paging.
  - setup: true
    alt:
      - - expect: SERVICE REQUEST
      - - timeout: 45s
        - radio: page
        - expect: SERVICE REQUEST
  - send: SERVICE ACCEPT
  - radio: release
