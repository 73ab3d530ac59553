title: Sierra Wireless EM919x and EM92
match:
  usb:
    - {id: "1199:90d3", interfaces: [3]}
    - {id: "1199:90e3", interfaces: [3]}
  maker: sierra
radio-off: AT+CFUN=4
radio-on: AT+CFUN=1,0 # without the 0 it may restart
reset: AT!RESET
shutdown: AT!POWERDOWN
basis:
  match: source
  radio-off: source
  radio-on: source
  reset: source
  shutdown: unverified
  slice-field: unverified
