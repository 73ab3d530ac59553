# The usual lab: one OCUDU or srsRAN Project gNB with one SDR, and a module on USB, all on this host.
# OCUDU has been tried like this over ZeroMQ (ocudu-srsue.yaml); an SDR and a module have not.
#
# Start nothing by hand: uebench listens, writes cell.yml and starts the gNB. For each change of
# cell it stops the gNB, writes the next cell's PLMN and TAC, and starts it again.
# Your own gnb.yml keeps the SDR, band, frequency and gain.
format: 1
edition: v18

radios:
  - name: sdr
    kind: ocudu
    settings: cell.yml
    control: {kind: process, run: [gnb, -c, gnb.yml, -c, cell.yml], log: gnb.log}

cells:
  - {name: nr-a, tac: 1, radio: sdr}
  - {name: nr-b, tac: 2, radio: sdr}
  - {name: nr-c, tac: 3, radio: sdr}
  - {name: nr-d, tac: 4, radio: sdr}
  # These are in other PLMNs: 002101, 003101, 004101 and 002101.
  - {name: nr-e, tac: 5, radio: sdr}
  - {name: nr-f, tac: 6, radio: sdr}
  - {name: nr-g, tac: 7, radio: sdr}
  - {name: nr-h, tac: 8, radio: sdr}

devices:
  - name: ue1
    port: /dev/ttyUSB2
    imsi: "001010123456063"
    usim:
      algorithm: xor
      k: 000102030405060708090a0b0c0d0e0f
