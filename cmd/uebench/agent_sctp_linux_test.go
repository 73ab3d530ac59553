package main

import (
	"testing"

	"github.com/ishidawataru/sctp"
)

func TestAgentUpperTesterOverSCTP(t *testing.T) {
	port, _ := agreeableModem(t)
	_, addrs := startAgentProcess(t, "--port", port, "--upper-tester", "sctp://127.0.0.1:0")
	addr, err := sctp.ResolveSCTPAddr("sctp", addrs["sctp"])
	if err != nil {
		t.Fatal(err)
	}
	rig, err := sctp.DialSCTP("sctp", nil, addr)
	if err != nil {
		t.Fatal(err)
	}
	askUpperTester(t, rig)
}
