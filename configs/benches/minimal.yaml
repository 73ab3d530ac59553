# The least that a bench file needs: one module with a 3GPP test USIM, behind a gNB on this host.
format: 1
edition: v18
devices:
  - name: ue1
    port: /dev/ttyUSB2
    imsi: "001010123456063"
    usim:
      algorithm: xor
      k: 000102030405060708090a0b0c0d0e0f
