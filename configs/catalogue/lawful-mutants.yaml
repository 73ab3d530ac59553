# The changes of `uebench sim mutate` that a lawful UE could make. Each needs the clause that leaves it the choice.
lawful:
  - messages: [REGISTRATION REQUEST, ATTACH REQUEST, TRACKING AREA UPDATE REQUEST]
    fields: [5gmm-capability.*, ue-security-capability.*, "*ue-network-capability.*", ue-additional-security-capability.*]
    clause: TS 24.501 5.5.1.2.2, TS 24.301 5.5.1.2.2
    why: Each bit says whether the UE has a feature.
