# The known 5GC NAS cases of TS 38.523-1 that the catalogue lacks, for `uebench list --missing`.
cases:
  - id: 9.1.5.1.2
    title: The list of equivalent PLMNs in an initial registration
    why: The UE must choose between two cells that are on together at set power levels; a bench only switches cells on and off.
  - id: 9.1.5.1.9
    title: A change of tracking area during an initial registration
    why: The cell must change its TAC in SIB1 under a connected UE, which a stock gNB cannot.
  - id: 9.1.5.2.4
    title: A mobility update that recovers the signalling connection
    why: It needs a radio link failure of about 5 s; a gNB that is restarted takes longer, and one that is not may repair the link unseen.
  - id: 9.1.6.1.1
    title: A switch-off that crosses a common procedure
    why: The gNB must withhold RLC acknowledgements, to keep the UE on the air during its switch-off.
  - id: 9.1.6.1.2
    title: A de-registration with a transmission failure, a crossing procedure and T3521
    why: The gNB must withhold RLC acknowledgements and hand the UE over on command.
  - id: 9.1.6.1.3
    title: A change of tracking area during a de-registration
    why: The gNB must hand the UE over on command, within T3521.
  - id: 9.1.7.2
    title: An unanswered service request of a connected UE
    why: The gNB must release a data bearer and leave the session; the SS has no step for that, and it has not been tried on a stock gNB.
  - id: 9.1.9.4
    title: Radio capability IDs after a change of USIM
    why: It needs a second USIM, and a device of the bench has one.
  - id: 9.1.11.1
    title: Registration in an SNPN rejected for the time being
    why: &snpn It needs a cell of a stand-alone non-public network, with a network identifier in SIB1.
  - {id: 9.1.11.2, title: Registration in an SNPN rejected for good, why: *snpn}
  - {id: 9.1.11.3, title: EAP-AKA' in an SNPN, why: *snpn}
  - id: 9.1.14.1
    title: Assistance for paging subgroups
    why: The gNB must send paging early indications for subgroups.
  - id: 9.4.1.1
    title: A satellite PLMN that is not allowed at the UE's location
    why: &ntn It needs a satellite cell, and a UE for one.
  - {id: 9.4.1.2, title: A mobility update in a satellite cell with several TACs, why: *ntn}
  - {id: 9.4.1.3, title: Forbidden TAIs in a REGISTRATION ACCEPT over a satellite, why: *ntn}
  - id: 10.1.2.3
    title: A session modification with a new P-CSCF
    why: &ims It needs an IMS registrar, and the bench has none.
  - {id: 10.1.3.3, title: A session release with reactivation and a new P-CSCF, why: *ims}
  - {id: 10.1.7.1, title: Session release with a back-off in an SNPN, why: *snpn}
