title: Quectel RG500Q, RM500Q and RM520N (Qualcomm)
match:
  usb:
    - {id: "2c7c:0800", interfaces: [2, 3]}
    - {id: "2c7c:0801", interfaces: [2, 3]}
  maker: quectel
start-up:
  - AT+QCFG="pdp/duplicatechk",1 # lets two contexts share a DNN
limits:
  +CFUN: 15s
  +CGACT: 150s
  +CGATT: 140s
  +COPS: 180s
  leave: 65s
reset: AT+CFUN=1,1
shutdown: AT+QPOWD=1
farewell: POWERED DOWN
banners: [RDY]
unsolicited: ["+QIND:", "+QUSIM:"]
reserved-cids: [1, 2, 3] # 1 takes no slice; 2 and 3 are ims and sos
slice-field: 18
basis:
  match: source
  start-up: log
  limits: manual
  reset: manual
  shutdown: manual
  farewell: manual
  banners: manual
  unsolicited: manual
  reserved-cids: log
  slice-field: manual
