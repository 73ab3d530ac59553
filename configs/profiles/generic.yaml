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
  +COPS: 180s
radio-off: AT+CFUN=0
radio-on: AT+CFUN=1
reset: AT+CFUN=1,1
banners: [RDY]
reserved-cids: [1] # the context with which most devices attach
last-cid: 15
slice-field: 18
basis:
  limits: unverified
  radio-off: standard
  radio-on: standard
  reset: standard
  banners: unverified
  reserved-cids: unverified
  last-cid: unverified
  slice-field: standard
