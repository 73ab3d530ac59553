title: Huawei and TD Tech (Balong)
match:
  usb:
    - {id: "12d1:*", classes: [ff/01/02, ff/02/02]}
    - {id: "3466:3301", interfaces: [1]}
  maker: huawei|td.tech
limits:
  default: 30s
  +CFUN: 155s
  +CGACT: 362s
  +COPS: 240s
radio-off: AT+CFUN=0
reset: AT^RESET
basis:
  match: source
  limits: source
  radio-off: source
  reset: source
  slice-field: unverified
