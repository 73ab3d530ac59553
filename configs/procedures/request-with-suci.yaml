title: A UE that has deleted its 5G-GUTI, keys and last visited TAI asks to register; go on with registration from step 5
steps:
  - expect: REGISTRATION REQUEST
    with: {5gs-registration-type.value: initial, 5gs-mobile-identity.type: suci, ngksi.value: 7, last-visited-registered-tai: absent}
    protection: plain
