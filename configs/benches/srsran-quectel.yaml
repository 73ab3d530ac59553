# An srsRAN Project or OCUDU gNB with an SDR, and a Quectel module on USB, all on this host.
# Neither an SDR, nor this control, nor the module has been tried.
#
# First: uebench radio config --bench THIS-FILE > cell.yml
# Then start nothing by hand: uebench listens, and then starts the gNB.
format: 1
edition: v18

network:
  plmn: "00101"
  listen: 127.0.0.1
  slices: "01:02:03:04"

cells:
  - name: nr-a
    tac: 1
    # Only cases that switch a cell need a control. With this one, uebench starts the gNB.
    # `on` is the tx_gain of gnb.yml. Check once that the module sees no cell at `off`.
    control: {kind: ocudu, run: [gnb, -c, gnb.yml, -c, cell.yml], on: 80, off: 0, log: gnb.log}

devices:
  - name: quectel
    port: /dev/ttyUSB2 # or usb-serial, as `uebench devices` shows it
    second-port: /dev/ttyUSB3 # for when +CGACT holds the first
    profile: quectel
    imsi: "001010000000001"
    usim:
      k: {env: USIM_K}
      opc: {env: USIM_OPC}
    # Radio off is quick, but weaker than a switch-off. Put reset first for a real restart.
    power:
      - {kind: radio}
      - {kind: reset}
