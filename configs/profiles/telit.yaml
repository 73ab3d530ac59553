title: Telit FN980 and FN990
match:
  usb:
    - {id: "1bc7:1050", interfaces: [4, 5]}
    - {id: "1bc7:1051", interfaces: [5, 6]}
    - {id: "1bc7:1070", interfaces: [4, 5]}
    - {id: "1bc7:1071", interfaces: [5, 6]}
  maker: telit
radio-off: AT+CFUN=4
reset: AT#REBOOT
shutdown: AT#SHDN
reserved-cids: [1, 2] # 2 is ims
basis:
  match: source
  radio-off: source
  reset: source
  shutdown: unverified
  reserved-cids: log
  slice-field: unverified
