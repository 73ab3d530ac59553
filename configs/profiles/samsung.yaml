# The phone filters AT commands, and may refuse even those that ask what it is.
title: Samsung Galaxy
match:
  usb:
    - {id: "04e8:6860"}
  maker: samsung
radio-off: AT+CFUN=4
basis:
  match: log
  radio-off: unverified
  reset: unverified
  slice-field: unverified
