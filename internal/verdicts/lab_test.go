package verdicts

import (
	"context"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/viper"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/testenv"
)

// wantNoneAmiss holds that each case passes or says why it does not apply, and that so many pass.
func wantNoneAmiss(t *testing.T, least int, results []event.Case) {
	t.Helper()
	for _, r := range results {
		if r.Verdict == event.Pass {
			least--
		} else if r.Verdict != event.NotApplicable || !strings.Contains(r.Reason, "the case needs") {
			t.Errorf("%s is %s: %s", r.ID, r.Verdict, r.Reason)
		}
	}
	if least > 0 {
		t.Errorf("%d cases too few have passed", least)
	}
}

func TestTheCatalogueBehindEachKindOfNode(t *testing.T) {
	for _, name := range []string{"oai-answers oai-single-dial", "ocudu-causes ocudu-qfi", "updates-after-release", "ipcp-dns"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			wantPass(t, name, habits(name).run(t, load(t, "all")...)...)
		})
	}
}

func onNetwork(t *testing.T, key, value string) trial {
	return trial{edit: func(b *bench.Bench) {
		settings := viper.New()
		settings.Set("network."+key, value)
		if err := b.Override(settings); err != nil {
			t.Error(err)
		}
	}}
}

func TestTheCatalogueOnTheLabsOwnNetwork(t *testing.T) {
	all := len(load(t, "all"))
	wantNoneAmiss(t, all, onNetwork(t, "plmn", "315010").run(t, load(t, "all")...))
	wantNoneAmiss(t, all, onNetwork(t, "slices", "01.000001:01.000002:02.0000a0:03.000004").run(t, load(t, "all")...))
	wantNoneAmiss(t, all/2, onNetwork(t, "slices", "01.000001").run(t, load(t, "all")...))
	wantNoneAmiss(t, 50, habits("one-radio no-nsac").run(t, load(t, "all")...))
}

func TestIPCPIsAnswered(t *testing.T) {
	var answer []byte
	tr := habits("ipcp-dns")
	tr.watch = func(e event.Event) {
		if outer, err := nas.Decode(e.Bytes, nas.Downlink); e.Kind == event.NAS && err == nil && outer.Type == nas.DLNASTransport {
			if m, err := outer.Inner("payload-container", nas.Downlink); err == nil && m.Type == nas.PDUSessionEstablishmentAccept {
				pco, _ := nas.Get[nas.PCO](m, "extended-protocol-configuration-options")
				answer, _ = pco.Find(0x8021)
			}
		}
	}
	// RFC 1877: a Configure-Nak with the option 129.
	if tr.run(t, load(t, "smoke")...); len(answer) < 10 || answer[0] != 3 || answer[4] != 129 {
		t.Errorf("the answer is %x", answer)
	}
}

func TestTsharkReadsBackAThreeDigitMNC(t *testing.T) {
	path := onNetwork(t, "plmn", "315010").captureFile(t, load(t, "smoke", "smoke-4g")...)
	for _, protocol := range []string{"ngap", "s1ap"} {
		text, err := exec.Command(testenv.Tool(t, "tshark"), "-n", "-r", path, "-V", "-Y", protocol).Output()
		codes := regexp.MustCompile(`Mobile Network Code \(MNC\): .*\((\d+)\)`).FindAllStringSubmatch(string(text), -1)
		// The simulated USIM is of the PLMN 00101, and the cells of other PLMNs have the MNC 101.
		codes = slices.DeleteFunc(codes, func(m []string) bool { return m[1] == "01" || m[1] == "101" })
		if err != nil || len(codes) < 5 || slices.ContainsFunc(codes, func(m []string) bool { return m[1] != "010" }) {
			t.Errorf("%s: %v, %q", protocol, err, codes)
		}
	}
}

func TestAnInterruptLeavesNoPLMNForbidden(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var running context.Context
	var lists []string
	rejected := false
	trial{
		started: func(ctx context.Context, _ *bench.Rig) { running = ctx },
		watch: func(e event.Event) {
			if rejected = rejected || e.Kind == event.NAS && e.Text == string(nas.RegistrationReject); rejected && e.Kind == event.Wait {
				interrupt()
				<-running.Done()
			}
			if ctx.Err() != nil && e.Kind == event.AT && strings.HasPrefix(e.Text, `+CRSM: 144,0,"`) {
				lists = append(lists, strings.Trim(strings.TrimPrefix(e.Text, "+CRSM: 144,0,"), `"F`))
			}
		},
	}.runIn(ctx, t, load(t, "9.1.5.1.10")...)
	if len(lists) < 2 || lists[0] == "" || lists[len(lists)-1] != "" {
		t.Errorf("after the interrupt, EF FPLMN read %q", lists)
	}
}
