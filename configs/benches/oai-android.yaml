# An OpenAirInterface gNB and an Android phone on USB, both on this host. The gNB's part has been
# tried over OAI's RF simulator; the phone's has not been tried.
#
# Start nothing by hand: OAI dials its core only once, so uebench listens first and then starts it.
# In the entry of gNBs in your gnb.conf, put @include "cell.conf" in place of the keys that
# `uebench radio config` prints. Put nia2 first in integrity_algorithms: OAI falls back to null
# integrity, which a phone refuses. Use a build that can page; one of September 2025 cannot.
# On the phone: 5G SA allowed, USB debugging on, and an APN, so that it keeps a session of its own.
format: 1
edition: v18

network:
  plmn: "00101" # many phones try no other test PLMN
  voice: true # a voice-centric phone leaves a network without IMS voice

traffic:
  ims: accept # the gNB must then admit 5QI 5; write reject if it does not

radios:
  - name: oai
    kind: oai
    settings: cell.conf
    control: {kind: process, run: [nr-softmodem, -O, gnb.conf, "--gNBs.[0].servingCellConfigCommon.[0].physCellId", "{pci}"], log: gnb.log}

cells:
  - {name: nr-a, tac: 1, radio: oai}
  - {name: nr-b, tac: 2, radio: oai}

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
