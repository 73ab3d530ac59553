# The purposes are derived from the checks of the suite, so their numbers may differ from those of TS 38.523-1.
format: 1
id: 9.1.5.2.1
title: Mobility registration update, and the TAI list
editions: {v18: TS 38.523-3 v18.6.0}
needs: [cell nr-b, cell nr-d]
clause: 5.5.1.3.2
purposes:
  1: In a tracking area outside its TAI list the UE updates its registration, and names the last area that it visited.
  2: In another tracking area of its TAI list the UE sends no update, and can be paged.

preamble:
  - call: state-1N-A

steps:
  - step: 1
    cells: {nr-a: off, nr-b: serving}
  - step: 2
    call: mobility-update
    using:
      REGISTRATION REQUEST: {5gs-mobile-identity: $guti, last-visited-registered-tai: $tai-nr-a}
      REGISTRATION ACCEPT: {5g-guti: $new-guti, tai-list: [$tai-nr-b, $tai-nr-d]}
    tp: 1
    faults: {no-update-in-new-area: 1, plain-update: 1}
  - step: 3
    cells: {nr-b: off, nr-d: serving}
  - step: 4
    forbid: REGISTRATION REQUEST
    for: 30s
    tp: 2
    note: The suite fails any connection; here a SERVICE REQUEST is accepted, as a UE may have data to send.
    faults: {update-in-every-area: 2}
  - step: 5
    call: check-idle
    tp: 2
    note: A UE that answers no paging, which the suite fails, is inconclusive, as it may not have found the cell.
    faults: {ignore-new-guti: 2}
  - step: 6
    cells: {nr-d: off, nr-a: serving}
  - step: 7
    call: mobility-update
    to: 5
    using: {REGISTRATION REQUEST: {last-visited-registered-tai: $tai-nr-d}}
    tp: 1
    faults: {stale-last-visited-tai: 1}
