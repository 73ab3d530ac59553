# The changes of `uebench sim mutate` that a lawful UE could make. Each needs the clause that leaves it the choice.
lawful:
  - messages: [REGISTRATION REQUEST, ATTACH REQUEST, TRACKING AREA UPDATE REQUEST]
    fields: [5gmm-capability.*, ue-security-capability.*, "*ue-network-capability.*", ue-additional-security-capability.*]
    clause: TS 24.501 5.5.1.2.2, TS 24.301 5.5.1.2.2
    why: Each bit says whether the UE has a feature.
  - messages: [REGISTRATION REQUEST]
    fields: [5gs-update-type, ues-usage-setting, pdu-session-status]
    how: absent
    clause: TS 24.501 8.2.6.9, 8.2.6.14, 8.2.6.20
    why: A UE without IMS voice, SMS or a local release has nothing to say there.
  - messages: [REGISTRATION REQUEST]
    fields: [5gs-registration-type.for, 5gs-update-type.*, ues-usage-setting]
    how: changed
    clause: TS 24.501 5.5.1.2.2, 4.3.1
    why: These are the UE's own wishes.
  - messages: [REGISTRATION REQUEST]
    fields: [requested-nssai]
    except: [9.1.5.1.3*, 9.1.10.*, 9.1.13.*]
    clause: TS 24.501 8.2.6.5, 4.6.2.2
    why: The UE asks for the slices that it wants, and may have a configured NSSAI that the network has not given it.
  - messages: [REGISTRATION REQUEST]
    fields: [ue-radio-capability-id*]
    except: [9.1.9.*]
    clause: TS 24.501 4.16 b
    why: The UE may have an ID from its maker, one from an earlier network, or none.
  - messages: [REGISTRATION REQUEST]
    fields: [mico-indication.sprti]
    clause: TS 24.501 5.5.1.2.2
    why: The bit says whether the UE has a feature.
  - messages: [SERVICE REQUEST]
    fields: [pdu-session-status]
    how: absent
    clause: TS 24.501 8.2.16.3
    why: It is needed only after a local release.
  - messages: [SERVICE REQUEST]
    fields: [outer.nas-message-container]
    how: absent
    except: [9.1.7.*]
    clause: TS 24.501 4.4.6 b 3
    why: A request that has only cleartext IEs has no container.
  - messages: ["*SECURITY MODE COMPLETE"]
    fields: [imeisv]
    how: changed
    clause: TS 23.003 6.2.2
    why: The last digits are the maker's number for the software.
  - messages: [PDU SESSION * REQUEST, PDN CONNECTIVITY REQUEST]
    fields: [pti]
    how: changed
    clause: TS 24.501 6.1.3.2
    why: The UE picks any free PTI.
  - messages: [PDU SESSION ESTABLISHMENT REQUEST, PDN CONNECTIVITY REQUEST, ESM INFORMATION RESPONSE]
    fields: [outer.dnn, outer.s-nssai, ssc-mode, access-point-name, "*configuration-options", esm-information-transfer-flag]
    clause: TS 24.501 6.4.1.2, TS 24.301 6.5.1.2
    why: The UE's route policy and its applications choose these. A case whose trigger is not followed is inconclusive.
  - messages: [PDU SESSION ESTABLISHMENT REQUEST, PDN CONNECTIVITY REQUEST]
    fields: [pdu-session-type, pdn-type]
    how: changed
    clause: TS 24.501 6.4.1.2, TS 24.301 6.5.1.2
    why: The UE may ask for IPv6.
  - messages: [PDU SESSION MODIFICATION REQUEST]
    fields: [requested-qos-flow-descriptions]
    clause: TS 24.501 6.4.2.2
    why: The UE asks for the QoS that its upper layers want.
  - messages: [PDU SESSION RELEASE REQUEST]
    fields: [5gsm-cause]
    clause: TS 24.501 6.4.3.2, 8.3.12.2
    why: The cause is the UE's, and a regular release needs none.
  - messages: [ATTACH REQUEST, TRACKING AREA UPDATE REQUEST, DETACH REQUEST*]
    fields: [eps-attach-type, eps-update-type.*]
    clause: TS 24.301 5.5.1.3.2, 5.5.3.2.2, 5.5.3.3.2
    why: The UE may want CS services too, or its bearers at once.
  - messages: [timers]
    fields: [T3525, T3526]
    how: long
    except: [9.1.12.1, 9.1.12.4]
    clause: TS 24.501 table 10.2.1, 5.5.2.3.2
    why: Only the least value of T3525 and of a default T3526 is given, and a de-registered UE may wait for its user.
