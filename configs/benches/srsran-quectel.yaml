# An srsRAN Project or OCUDU gNB with an SDR, and a Quectel module on USB, all on this host.
# It has not been tried with either. docs/radios.md explains each setting.
#
# In the gNB's gnb.yml:
#   cu_cp.amf.addr                      127.0.0.1, with port 38412
#   cu_cp.amf.bind_addr                 127.0.1.1; the bench has GTP-U on 127.0.0.1
#   cu_cp.amf.supported_tracking_areas  tac 1, plmn "00101", and the slices sst 1, 2, 3 and 4 with no sd
#   cell_cfg                            the same plmn and tac, and the same slices under slicing
#   cu_cp.request_pdu_session_timeout   7200; at its 3 s the gNB drops a UE that has no session
#   cu_cp.inactivity_timer              7200; at its 120 s the gNB releases a UE in the midst of a long wait
#   qos                                 entries for the 5QIs 9 and 5, if you list any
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
    control: {kind: ocudu, run: [gnb, -c, gnb.yml], on: 80, off: 0, log: gnb.log}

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
