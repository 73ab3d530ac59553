# The purposes and their numbers are derived from the checks of the test suite.
format: 1
id: 9.1.2.2
title: Protection of the initial message of a UE that has no keys
editions:
  v18: TS 38.523-3 v18.6.0
needs: [n1-mode]
judges: [cleartext, replayed-request]
clause: 4.4.6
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
    cleared: the bar on its USIM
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
      outer.mobile-station-classmark-2: absent
      outer.supported-codecs: absent
      outer.eps-bearer-context-status: absent
      outer.requested-extended-drx-parameters: absent
      outer.t3324-value: absent
      outer.ue-radio-capability-id: absent
      outer.requested-mapped-nssai: absent
      outer.additional-information-requested: absent
      outer.requested-wus-assistance-information: absent
      outer.n5gc-indication: absent
      outer.requested-nb-n1-mode-drx-parameters: absent
      outer.ue-request-type: absent
      outer.paging-restriction: absent
      outer.service-level-aa-container: absent
      outer.requested-peips-assistance-information: absent
      outer.requested-t3512-value: absent
      outer.unavailability-information: absent
      outer.non-3gpp-path-switching-information: absent
      outer.aun3-indication: absent
      outer.requested-lp-wusps-assistance-information: absent
    protection: plain
    tp: 1
    note: Every IE that TS 24.501 4.4.6 does not allow in the clear is checked, which is more than the suite does.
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
