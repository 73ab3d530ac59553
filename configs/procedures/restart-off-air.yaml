title: The UE is switched off, and on again with the usual cell off, so that it has only what it stored
steps:
  - call: switch-off
  - cells: {nr-a: off}
  - ue: switch-on
  - wait: 10s # for the device to read its storage
