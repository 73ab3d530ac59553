# OCUDU's gNB and srsUE on this host, joined by ZeroMQ: a bench with real RRC and PHY, and no hardware.
# It needs kernel SCTP, root for the UE's tunnel, and gnb and srsue on the PATH. uebench starts and stops both.
# docs/peers.md says how it was tried.
#
# gnb.yml, in the folder where you run uebench:
#   ru_sdr:
#     device_driver: zmq
#     device_args: tx_port=tcp://127.0.0.1:2000,rx_port=tcp://127.0.0.1:2001,base_srate=11.52e6
#     srate: 11.52
#   cell_cfg:
#     dl_arfcn: 368500
#     band: 3
#     channel_bandwidth_MHz: 10
#     common_scs: 15
#     pdcch:
#       common: {ss0_index: 0, coreset0_index: 6}
#       dedicated: {ss2_type: common, dci_format_0_1_and_1_1: false}
#     prach: {prach_config_index: 1}
#     pdsch: {mcs_table: qam64}
#     pusch: {mcs_table: qam64}
#   buffer_pool: {nof_segments: 32768}
#
# ue.conf, by section:
#   rf          device_name zmq; device_args as above, with the two ports swapped; srate 11.52e6; tx_gain 50; rx_gain 40
#   rat.eutra   nof_carriers 0
#   rat.nr      bands 3; nof_carriers 1
#   rrc         release 15
#   usim        algo milenage; imsi, k and opc as under devices below; an imei
#   nas         apn internet; apn_protocol ipv4
#   gw          ip_netmask 255.255.0.0, which gives it a route to the gateway
#
# Each program plans its FFTs at every start, for 20 s or so, until it has once ended in good order.
# Under the bench neither does, so run each once by hand and stop it: the gNB with no_core under cu_cp.amf
# and the device_driver realtime_loopback, and srsUE while it has a gNB.
format: 1
edition: v18

network:
  ciphering: nea0 # srsUE deciphers with the wrong count

timeouts: {reply: 15s, boot: 40s}

radios:
  - name: zmq
    kind: ocudu
    settings: cell.yml
    control: {kind: process, run: [gnb, -c, gnb.yml, -c, cell.yml], log: gnb.log, settle: 0s}

cells:
  - {name: nr-a, tac: 1, radio: zmq}
  - {name: nr-b, tac: 2, radio: zmq}
  - {name: nr-c, tac: 3, radio: zmq}
  - {name: nr-d, tac: 4, radio: zmq}
  - {name: nr-e, tac: 5, radio: zmq}
  - {name: nr-f, tac: 6, radio: zmq}
  - {name: nr-g, tac: 7, radio: zmq}
  - {name: nr-h, tac: 8, radio: zmq}

devices:
  - name: srsue
    imsi: "001010000000001"
    usim:
      k: 000102030405060708090a0b0c0d0e0f
      opc: 101112131415161718191a1b1c1d1e1f
    # What its messages do not tell. It keeps nothing when it ends, and has no service request and no paging.
    capabilities: {test-mode: false, stores-identity: false, returns-from-idle: false}
    lockstep: true # the gNB is restarted whenever srsUE ends
    drivers:
      - kind: command
        power: cut # in 5G it sends no de-registration, however it is ended
        process: {run: [srsue, ue.conf], ready: Attaching UE}
