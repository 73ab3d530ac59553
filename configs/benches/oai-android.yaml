# An OpenAirInterface gNB on the host 192.0.2.10, and an Android phone on USB at this host, 192.0.2.1.
# It has not been tried with either. docs/radios.md explains each setting.
#
# Use a build of OAI that implements paging; one of September 2025 does not, and most cases page.
# Build it with --build-lib telnetsrv, and start it with --telnetsrv --telnetsrv.shrmod o1.
# In its configuration:
#   amf_ip_address        192.0.2.1
#   NETWORK_INTERFACES    192.0.2.10 for both NG_AMF and NGU
#   tracking_area_code    1
#   plmn_list             mcc 1, mnc 1, mnc_length 2; in snssaiList, sst 1, 2, 3 and 4 with no sd
#   integrity_algorithms  nia2 first; OAI falls back to null integrity, which a phone refuses
# On the phone: 5G SA allowed, USB debugging on, and an APN, so that it keeps a session of its own.
format: 1
edition: v18

network:
  plmn: "00101" # many phones try no other test PLMN
  listen: 192.0.2.1
  voice: true # a voice-centric phone leaves a network without IMS voice

traffic:
  ims: accept # the gNB must then admit 5QI 5; write reject if it does not

cells:
  - name: nr-a
    tac: 1
    control: {kind: oai, address: 192.0.2.10, settle: 3s}

devices:
  - name: phone
    imsi: "001010000000001"
    usim:
      k: {env: USIM_K}
      opc: {env: USIM_OPC}
    capabilities: {test-mode: false} # unless the USIM is a test USIM
    drivers:
      # adb cannot open a second session, or choose a slice: such cases need an AT port too.
      - kind: adb
        actions: [switch-on, switch-off, power-cycle, register, deregister, status]
      - kind: prompt
        actions: [request-session, release-session, mmi]
