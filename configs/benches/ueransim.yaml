# UERANSIM's gNB and UE on this host: a bench with no hardware. It needs kernel SCTP, root for
# the UE's tunnel, and nr-gnb, nr-ue and nr-cli on the PATH. uebench starts and stops them all.
#
# Write gnb-1.yaml to gnb-4.yaml, one for each cell, into the folder where you run uebench:
#   uebench radio config --bench THIS-FILE --cell nr-a > gnb-1.yaml
# ue.yaml:
#   supi, key and op as under devices below, with opType OPC
#   gnbSearchList               127.0.1.1 to 127.0.1.4
#   configured-nssai            sst 1; the gNB finds no AMF for a UE that asks for no slice
#   sessions                    one, of type IPv4
#   tunNetmask                  255.255.0.0, which gives it a route to the gateway
# Set net.ipv6.conf.default.disable_ipv6 to 1, or Linux wakes the idle UE with router solicitations.
format: 1
edition: v18

# The smoke case, and most others, need only the first cell.
cells:
  - name: nr-a
    tac: 1
    control: {kind: process, run: [nr-gnb, -c, gnb-1.yaml], ready: NG Setup procedure is successful, log: gnb-1.log}
  - name: nr-b
    tac: 2
    control: {kind: process, run: [nr-gnb, -c, gnb-2.yaml], ready: NG Setup procedure is successful, log: gnb-2.log}
  - name: nr-c
    tac: 3
    control: {kind: process, run: [nr-gnb, -c, gnb-3.yaml], ready: NG Setup procedure is successful, log: gnb-3.log}
  - name: nr-d
    tac: 4
    control: {kind: process, run: [nr-gnb, -c, gnb-4.yaml], ready: NG Setup procedure is successful, log: gnb-4.log}

devices:
  - name: ueransim
    imsi: "001010000000001"
    usim:
      k: 000102030405060708090a0b0c0d0e0f
      opc: 101112131415161718191a1b1c1d1e1f
    # What its messages do not tell. It keeps nothing when its process ends, and the gNB of
    # v3.3.0 drops the first message of an idle UE.
    capabilities: {test-mode: false, stores-identity: false, returns-from-idle: false}
    drivers:
      - kind: command
        power: switch-off
        process:
          run: [nr-ue, --no-routing-config, -c, ue.yaml]
          ready: UE switches to state
          grace: 3s
        commands:
          switch-off: [nr-cli, imsi-001010000000001, -e, deregister switch-off]
          request-session: [nr-cli, imsi-001010000000001, -e, "ps-establish IPv4[[ --sst {sst}]][[ --sd {sd-decimal}]][[ --dnn {dnn}]]"]
          # nr-cli knows a session only by its number, and the UE's own is the first.
          release-session: [nr-cli, imsi-001010000000001, -e, ps-release 2]
