title: SIMCom SIM82xx
match:
  usb:
    - {id: "1e0e:9001", interfaces: [2, 3]}
    - {id: "1e0e:9011", interfaces: [4, 5]}
    - {id: "1e0e:9078", interfaces: [2, 1, 0]} # its serial number is a placeholder: name it by usb-path
  maker: simcom
reset: AT+CRESET
shutdown: AT+CPOF
banners: [RDY]
settings:
  radio-technology:
    ask: AT+CNMP?
    bad: '^\+CNMP:'
    good: ': *(2|55|71|109)\b'
    text: the device may be kept off 5G
    fix: send AT+CNMP=2
basis:
  settings: unverified
  match: source
  reset: source
  shutdown: unverified
  banners: unverified
  slice-field: unverified
