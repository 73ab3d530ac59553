title: Fibocom FM350 (MediaTek)
match:
  usb:
    - {id: "0e8d:7127", interfaces: [6]}
    - {id: "0e8d:7126", interfaces: [4]}
  maker: fibocom
  model: FM350
limits:
  +CGACT: 30s
  +CGATT: 15s
  +COPS: 180s
  leave: 90s # it answers for some 22 s after a reset, and leaves USB after 50 s
  boot: 5m # its port can stay mute for 3 min
radio-off: AT+CFUN=4 # OK may go missing after +CFUN=0
reset: AT+CFUN=15
unsolicited: ["+ESIMS:"]
reserved-cids: [1, 2] # it defines these itself
last-cid: 49
settings:
  sim-slot:
    ask: AT+GTDUALSIM?
    bad: '^\+GTDUALSIM *: *1'
    text: the device uses its second SIM slot, which may be an eSIM
    fix: if the test USIM is in the first, send AT+GTDUALSIM=0
basis:
  settings: unverified
  match: log
  limits: log
  radio-off: unverified
  reset: log
  unsolicited: log
  reserved-cids: log
  last-cid: log
  slice-field: unverified
