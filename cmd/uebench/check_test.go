package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/report"
)

// hostile is markup, a terminal's escape sequence and a change of line.
const hostile = "</script><img src=x>\x1b[2J\nfinding"

// hostileCapture has that text as a node's name, a DNN and a network's name, and a request that breaks a rule.
func hostileCapture(t *testing.T) []byte {
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	send := func(kind ran.Kind, m *nas.Message) {
		carrier := &ran.Message{Kind: kind, UE: ran.UEIDs{Core: 1, RAN: 1, HasCore: true, HasRAN: true}, NodeName: strings.Repeat("n", len(hostile))}
		carrier.TAI = nas.TAI{PLMN: nas.PLMN{MCC: "001", MNC: "01"}, TAC: 1}
		carrier.PLMN, carrier.Areas = carrier.TAI.PLMN, []ran.Area{{TAI: carrier.TAI, Slices: nas.NSSAI{{SST: 1}}}}
		var err error
		if m != nil {
			carrier.NAS, err = m.Encode()
		}
		pdu, errCarrier := ngap.Encode(carrier)
		pdu = bytes.ReplaceAll(pdu, []byte(carrier.NodeName), []byte(hostile))
		if err = errors.Join(err, errCarrier, w.Write(event.Event{Kind: event.NGAP, Bytes: pdu, Uplink: kind != ran.DownlinkNAS})); err != nil {
			t.Fatal(err)
		}
	}
	request, err := nas.New(nas.PDUSessionEstablishmentRequest).Set("pdu-session-id", 1).Set("integrity-protection-maximum-data-rate", []byte{0xff, 0xff}).Encode()
	if err != nil {
		t.Fatal(err)
	}
	send(ran.SetupRequest, nil)
	send(ran.UplinkNAS, nas.New(nas.ULNASTransport).Set("payload-container-type", 1).Set("payload-container", request).
		Set("dnn", append([]byte{byte(len(hostile))}, hostile...)))
	send(ran.DownlinkNAS, nas.New(nas.ConfigurationUpdateCommand).Set("full-name-for-network", append([]byte{0x90}, "\x00"+strings.Join(strings.Split(hostile, ""), "\x00")...)))
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestTextFromACaptureStaysText(t *testing.T) {
	dir := t.TempDir()
	path, out := filepath.Join(dir, "a.pcapng"), filepath.Join(dir, "checked")
	if err := os.WriteFile(path, hostileCapture(t), 0o644); err != nil {
		t.Fatal(err)
	}
	for code, args := range [][]string{{"decode", path}, {"check", path, "--out", out}} {
		var screen bytes.Buffer
		got := execute(t.Context(), args, nil, &screen, &screen)
		if text := screen.String(); got != code || strings.Contains(text, "\x1b") || strings.Contains(text, "\nfinding") {
			t.Errorf("%s: exit code %d, and\n%q", args[0], got, text)
		}
		if args[0] == "decode" && !strings.Contains(screen.String(), `<img src=x>\x1b[2J\n`) {
			t.Errorf("the DNN is not shown:\n%s", &screen)
		}
	}
	page, err := os.ReadFile(filepath.Join(out, report.PageFile))
	if err != nil || !bytes.Contains(page, []byte("&lt;img src=x&gt;")) || bytes.Contains(page, []byte("<img src=x>")) || bytes.Contains(page, []byte("\x1b")) {
		t.Errorf("the page lacks the text, or has it as markup: %v", err)
	}
}

func TestACaptureCutShortIsCheckedAsFarAsItGoes(t *testing.T) {
	dir := t.TempDir()
	if code := execute(t.Context(), []string{"run", "smoke", "--out", dir}, nil, io.Discard, io.Discard); code != 0 {
		t.Fatal(code)
	}
	file, err := os.ReadFile(filepath.Join(dir, "case-smoke.pcapng"))
	if err != nil {
		t.Fatal(err)
	}
	var stdout, stderr bytes.Buffer
	code := execute(t.Context(), []string{"check", "-"}, bytes.NewReader(file[:len(file)-9]), &stdout, &stderr)
	if code != exitBroken || !strings.Contains(stdout.String(), "UEs: 1, messages: 12") || !strings.Contains(stderr.String(), "cut short after frame") {
		t.Errorf("exit code %d:\n%s%s", code, &stdout, &stderr)
	}
}
