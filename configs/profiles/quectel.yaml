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
settings:
  radio-technology:
    ask: AT+QNWPREFCFG="mode_pref"
    bad: '"mode_pref",'
    good: AUTO|NR5G
    text: the device is kept off 5G
    repair: AT+QNWPREFCFG="mode_pref",AUTO
    blocks: true
  5g-standalone:
    ask: AT+QNWPREFCFG="nr5g_disable_mode"
    bad: '"nr5g_disable_mode", *1'
    text: 5G SA is disabled
    repair: AT+QNWPREFCFG="nr5g_disable_mode",0
    blocks: true
  voice-centric:
    ask: AT+QNWPREFCFG="ue_usage_setting"
    bad: '"ue_usage_setting", *0'
    text: the device is voice-centric, and may leave after 2 or 3 minutes as IMS does not register here
    repair: AT+QNWPREFCFG="ue_usage_setting",1
  sim-slot:
    ask: AT+QUIMSLOT?
    bad: '^\+QU(I|SI)MSLOT: *2'
    text: the device uses its second SIM slot
    fix: if the test USIM is in the first, send AT+QUIMSLOT=1
basis:
  settings: unverified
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
