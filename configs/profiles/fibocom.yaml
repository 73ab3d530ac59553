title: Fibocom FM150 and FM160 (Qualcomm)
match:
  usb:
    - {id: "2cb7:0104", interfaces: [1, 2]}
  maker: fibocom
reset: AT+CFUN=15
shutdown: AT+CPWROFF
basis:
  match: source
  reset: source
  shutdown: source
  slice-field: unverified
