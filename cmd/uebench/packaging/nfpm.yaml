# The Debian package. build.sh gathers the files that are named here.
name: uebench
version: ${VERSION}
arch: ${ARCH}
section: net
priority: optional
maintainer: The uebench authors
homepage: https://github.com/uebench/uebench
license: Apache-2.0
description: |-
  NAS conformance tests for 5G handsets
  Runs 3GPP TS 38.523-1 test cases. It drives the device by AT commands,
  plays the core network behind a stock gNB or eNB, and judges each step.
depends: [passwd]
recommends: [udev, kmod]
suggests: [adb, uhubctl, tshark]
contents:
  - {src: uebench, dst: /usr/bin/uebench}
  - {src: uebench-agent.service, dst: /usr/lib/systemd/system/uebench-agent.service}
  - {src: 70-uebench.rules, dst: /usr/lib/udev/rules.d/70-uebench.rules}
  - {src: agent.env, dst: /etc/uebench/agent.env, type: config|noreplace}
  - {src: completions/uebench.bash, dst: /usr/share/bash-completion/completions/uebench}
  - {src: completions/_uebench, dst: /usr/share/zsh/vendor-completions/_uebench}
  - {src: completions/uebench.fish, dst: /usr/share/fish/vendor_completions.d/uebench.fish}
  - {src: schemas, dst: /usr/share/uebench/schemas, type: tree}
  - {src: docs, dst: /usr/share/doc/uebench/docs, type: tree}
  - {src: configs, dst: /usr/share/doc/uebench/configs, type: tree}
  - {src: agent, dst: /usr/share/doc/uebench/agent, type: tree}
  - {src: plugins, dst: /usr/share/doc/uebench/plugins, type: tree}
  - {src: man, dst: /usr/share/man/man1, type: tree}
  - {src: README.md, dst: /usr/share/doc/uebench/README.md}
  - {src: LICENSE, dst: /usr/share/doc/uebench/LICENSE}
  - {src: LICENSE, dst: /usr/share/doc/uebench/copyright}
scripts:
  postinstall: postinst
  preremove: prerm
  postremove: postrm
