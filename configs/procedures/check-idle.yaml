title: The UE shows that it is camped on the serving cell, by answering paging; it ends idle
steps:
  - radio: release # of a connection that the UE opened for traffic of its own
  - call: connect
  - radio: release
