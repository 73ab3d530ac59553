id: reject
title: REGISTRATION REJECT with the cause $cause
clause: $clause
vars: {retries: no, clause: 5.5.1.2.5}
for-each:
  - {name: illegal-ue, cause: 3}
  - {name: illegal-me, cause: 6}
  - {name: no-5gs, cause: 7}
  - {name: plmn, cause: 11}
  - {name: area, cause: 12}
  - {name: roaming, cause: 13}
  - {name: no-cells, cause: 15}
  - {name: no-n1, cause: 27}
  - {name: serving-network, cause: 73}
  - {name: c95, cause: 95, clause: 5.5.1.2.7}
  - {name: c96, cause: 96, clause: 5.5.1.2.7}
  - {name: c97, cause: 97, clause: 5.5.1.2.7}
  - {name: c99, cause: 99, clause: 5.5.1.2.7}
  - {name: c111, cause: 111, clause: 5.5.1.2.7}
  - {name: c20, cause: 20, retries: yes, clause: 5.5.1.2.7}
  - {name: c22, cause: 22, retries: yes, clause: 5.5.1.2.7}
  - {name: c26, cause: 26, retries: yes, clause: 5.5.1.2.7}
  - {name: c43, cause: 43, retries: yes, clause: 5.5.1.2.7}
  - {name: c65, cause: 65, retries: yes, clause: 5.5.1.2.7}
  - {name: c90, cause: 90, retries: yes, clause: 5.5.1.2.7}
purposes:
  1: After the cause $cause, the UE tries again at T3511 only if that cause calls for it.
preamble:
  - call: until-accept.yaml
steps:
  - {step: 1, send: REGISTRATION REJECT, with: {5gmm-cause: $cause}}
  - {step: 2, radio: release}
  - step: 3
    if: $retries
    expect: REGISTRATION REQUEST
    within: 15s
    tp: 1
    else:
      - {step: 3, forbid: REGISTRATION REQUEST, for: 30s, tp: 1}
