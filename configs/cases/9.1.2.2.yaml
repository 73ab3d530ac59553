# The purposes and their numbers are derived from the checks of the test suite.
format: 1
id: 9.1.2.2
title: Protection of the initial message of a UE that has no keys
editions:
  v18: TS 38.523-3 v18.6.0
needs: [n1-mode]
purposes:
  1: A UE with no security context puts only cleartext IEs into its REGISTRATION REQUEST.
  2: The UE sends the whole request inside its SECURITY MODE COMPLETE.

preamble:
  - call: forget-keys
    note: The suite also starts from a rejected registration. Its cause is taken to be 3, which deletes the keys.

steps:
  - step: 1
    ue: switch-on
  - step: 2-5
    text: expect a plain REGISTRATION REQUEST with cleartext IEs only
    expect: REGISTRATION REQUEST
    with:
      5gs-registration-type.value: initial
      outer.nas-message-container: absent
      outer.non-current-native-nas-key-set-identifier: absent
      outer.5gmm-capability: absent
      outer.requested-nssai: absent
      outer.last-visited-registered-tai: absent
      outer.s1-ue-network-capability: absent
      outer.uplink-data-status: absent
      outer.pdu-session-status: absent
      outer.mico-indication: absent
      outer.allowed-pdu-session-status: absent
      outer.ues-usage-setting: absent
      outer.requested-drx-parameters: absent
      outer.ladn-indication: absent
      outer.payload-container-type: absent
      outer.payload-container: absent
      outer.network-slicing-indication: absent
      outer.5gs-update-type: absent
    protection: plain
    tp: 1
    note: Of the IEs that are not for the clear (TS 24.501 4.4.6), those of Release 15 are checked.
    faults: {whole-request-in-clear: 1}
  - step: 6-7
    call: authentication
  - step: 8
    send: SECURITY MODE COMMAND
  - step: 9
    expect: SECURITY MODE COMPLETE
    with:
      nas-message-container: present
      whole.5gs-registration-type.value: initial
      whole.5gmm-capability: present
      whole.nas-message-container: absent
    tp: 2
    faults: {no-request-in-complete: 2}
  - step: 10-20
    call: registration
    from: 10
