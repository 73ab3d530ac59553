title: Quectel RM500U (UNISOC)
match:
  usb:
    # Five ports, of which two seem alive. Reports differ on which one works.
    - {id: "2c7c:0900", interfaces: [4, 5]}
  maker: quectel
  model: ^R[GM]\d+U
shutdown: AT+QPOWD=1
farewell: POWERED DOWN
unsolicited: ["+QIND:", "+QUSIM:"]
reserved-cids: [1, 11] # both are active without the host's doing
basis:
  match: log
  reset: unverified
  shutdown: unverified
  farewell: unverified
  unsolicited: unverified
  reserved-cids: log
  slice-field: unverified
