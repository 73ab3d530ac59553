# What TS 27.007 says. Every other profile starts from these values.
title: Any device that follows TS 27.007
match: {} # it is taken when no other matches
limits:
  default: 10s
  probe: 3s # for a port's first answer
  leave: 65s # from a reset or shutdown command until the device is gone
  boot: 3m # from switching on until the device answers
  sim: 30s # for a busy SIM after that
  busy: 15s # for another program to let go of the port
  +CFUN: 60s
  +CGACT: 150s
  +CGATT: 140s
  +CGCMOD: 150s
  +CMGS: 120s
  +COPS: 180s
radio-off: AT+CFUN=0
radio-on: AT+CFUN=1
reset: AT+CFUN=1,1
banners: [RDY]
reserved-cids: [1] # the context with which most devices attach
last-cid: 15
slice-field: 18
settings:
  functionality:
    ask: AT+CFUN?
    bad: '^\+CFUN: *([235-9]|\d\d)'
    text: the device holds its radio off; on many modules, 5 is factory test mode and 7 offline mode
    fix: restart it with AT+CFUN=1,1 and, if that is refused, leave that mode as its manual says
    blocks: true
  network-selection:
    ask: AT+COPS?
    bad: '^\+COPS: *[12]\b'
    text: network selection is manual or off, so the device looks for no other PLMN
    repair: AT+COPS=0
  radio-technology:
    ask: AT+WS46?
    bad: '^(\+WS46: *)?(12|22|25|28|29|30|31)$'
    text: the device may be kept off 5G
    fix: choose a value with NG-RAN from AT+WS46=?
  voice-centric:
    ask: AT+CEUS?
    bad: '^\+CEUS: *0'
    text: the device is voice-centric, and may leave after 2 or 3 minutes as IMS does not register here
    repair: AT+CEUS=1
  voice-centric-mode:
    ask: AT+CEMODE?
    bad: '^\+CEMODE: *[13]'
    text: the device is voice-centric, and may leave after 2 or 3 minutes as IMS does not register here
    repair: AT+CEMODE=2
basis:
  settings: standard
  limits: unverified
  radio-off: standard
  radio-on: standard
  reset: standard
  banners: unverified
  reserved-cids: unverified
  last-cid: unverified
  slice-field: standard
