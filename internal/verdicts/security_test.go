package verdicts

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/sim/radio"
)

func withMilenage(b *bench.Bench) {
	usim := &b.Devices[0].USIM
	usim.Algorithm, usim.OPc = security.Milenage, bench.Literal("cd63cb71954a9f4e48a5994e37a02baf")
}

// A Milenage USIM checks the SQN, so each case must leave the two counters in step for the next.
func TestSecurityCasesWithAMilenageUSIM(t *testing.T) {
	cases := load(t, "9.1.1", "9.1.2", "9.1.3")
	for _, traits := range [][]string{nil, {"sqn-ahead", "suci-profile-b"}} {
		tr := quirks(traits...)
		tr.edit = withMilenage
		wantPass(t, "Milenage "+strings.Join(traits, " "), tr.run(t, cases...)...)
		slices.Reverse(cases)
	}
}

func TestAUSIMWithoutSQNCheckDoesNotFailTheHandset(t *testing.T) {
	for _, edit := range []func(*bench.Bench){nil, withMilenage} {
		tr := quirks("no-sqn-check")
		tr.edit = edit
		for _, r := range tr.run(t, load(t, "9.1.1.1", "9.1.1.4")...) {
			if r.Verdict != event.Inconclusive || !strings.Contains(r.Reason, "USIM accepted a stale sequence number") {
				t.Errorf("%s is %s: %s", r.ID, r.Verdict, r.Reason)
			}
		}
	}
}

// Each case selects its own algorithm, whatever the bench prefers, and tshark says which.
func TestAlgorithmCasesSelectTheirAlgorithm(t *testing.T) {
	for id, want := range map[string]string{
		"9.1.2.3": "2 2 2 1", "9.1.2.4": "2 1 2 2", "9.1.2.5": "2 2 2 3",
		"9.1.2.6": "2 2 1 2", "9.1.2.7": "1 2 2 2", "9.1.2.8": "2 2 3 2",
	} {
		t.Run(id, func(t *testing.T) {
			t.Parallel()
			got := tshark(t, captureOf(t, load(t, id)[0]), "ngap && nas_5gs.mm.message_type == 0x5d", "nas_5gs.mm.nas_sec_algo_enc", "nas_5gs.mm.nas_sec_algo_ip")
			if got = strings.Join(strings.Fields(got), " "); got != want {
				t.Errorf("ciphering and integrity in the preamble and the body are %q, want %q", got, want)
			}
		})
	}
}

func TestTsharkReadsTheEAPExchange(t *testing.T) {
	got := tshark(t, captureOf(t, load(t, "9.1.1.1")[0]), "eap", "eap.code", "eap.aka.subtype")
	// Identity, a challenge and its Synchronization-Failure, a challenge and its answer, EAP-Success.
	const want = "1 5 2 5 1 1 2 4 1 1 2 1 3"
	if got = strings.Join(strings.Fields(got), " "); got != want {
		t.Errorf("codes and subtypes are %q, want %q", got, want)
	}
}

func TestSecurityModeCommandCarriesTheEAPSuccess(t *testing.T) {
	c := inline(t, `
id: eap
title: EAP-AKA' with no AUTHENTICATION RESULT
purposes: {1: The UE registers.}
steps:
  - {step: 1, ue: switch-on}
  - {step: 2, expect: REGISTRATION REQUEST}
  - {step: 3, send: AUTHENTICATION REQUEST, variant: eap-challenge}
  - {step: 4, expect: AUTHENTICATION RESPONSE}
  - {step: 5, call: registration, from: 8, tp: 1}
`)
	wantPass(t, "the plain handset", trial{}.run(t, c)...)
	if tshark(t, captureOf(t, c), "nas_5gs.mm.message_type == 0x5d && eap.code == 3 && nas_5gs.mm.abba_contents", "frame.number") == "" {
		t.Error("no SECURITY MODE COMMAND holds EAP-Success and the ABBA")
	}
}

// A UE that rejects a command goes on with the context that it had, and its COUNTs (TS 24.501 5.4.2.5).
func TestRejectedCommandLeavesTheOldContextInUse(t *testing.T) {
	wantPass(t, "the plain handset", trial{}.run(t, inline(t, `
id: rejected
title: A refused command for new keys, and one for the current keys
purposes: {1: The UE goes on as before.}
preamble: [{call: state-3N-A}]
steps:
  - {step: 1, send: SECURITY MODE COMMAND, variant: wrong-capabilities, with: {selected-nas-security-algorithms.integrity: nia1}}
  - &refuses {step: 2, expect: SECURITY MODE REJECT, protection: ciphered, tp: 1}
  - {step: 3, call: authentication}
  - {step: 4, send: SECURITY MODE COMMAND, variant: wrong-capabilities}
  - *refuses
  - {step: 5, radio: release}
  - {step: 6, call: connect, tp: 1}
`))...)
}

func TestCipheredChallengeNeedsSharedKeys(t *testing.T) {
	r := trial{}.run(t, inline(t, `
id: no-keys
title: A ciphered challenge to a UE that has no keys
purposes: {1: The UE answers.}
preamble: [{call: forget-keys}]
steps:
  - {step: 1, ue: switch-on}
  - {step: 2, expect: REGISTRATION REQUEST}
  - {step: 3, send: AUTHENTICATION REQUEST, protection: ciphered}
  - {step: 4, expect: AUTHENTICATION RESPONSE, tp: 1}
`))[0]
	if r.Verdict != event.Inconclusive || r.FailedStep != "3" {
		t.Errorf("got %s at step %q: %s", r.Verdict, r.FailedStep, r.Reason)
	}
}

// lateRelease is a case whose release, which is to cut off the UE's answer, comes after a delay.
func lateRelease(t *testing.T, id string, delay time.Duration) *script.Case {
	t.Helper()
	const release = "    radio: release\n    note: >-\n      The suite withholds"
	source := string(load(t, id)[0].Source)
	if !strings.Contains(source, release) {
		t.Fatalf("%s has no release that is to lose an answer", id)
	}
	if delay > 0 {
		source = strings.Replace(source, release, "    wait: "+delay.String()+"\n  - step: late\n"+release, 1)
	}
	return inline(t, source)
}

var lostAnswerPurposes = map[string]int{"9.1.1.3": 5, "9.1.1.6": 5, "9.1.3.1": 1}

// Behind a real gNB the answer may be lost, cross the release command, or come before it.
func TestOnlyALostAnswerDecidesItsPurpose(t *testing.T) {
	const crossing = 2*radio.Delay + time.Millisecond // the answer has left the node, and not reached the SS
	for id, tp := range lostAnswerPurposes {
		for delay, want := range map[time.Duration]event.Verdict{
			0: event.Pass, radio.Delay: event.Pass, crossing: event.Inconclusive, time.Second: event.Inconclusive,
		} {
			c := lateRelease(t, id, delay)
			r := trial{}.run(t, c)[0]
			if r.Verdict != want || purpose(r, tp) != want || want != event.Pass && !strings.Contains(r.Reason, "answer got through") {
				t.Errorf("%s with the release after %v is %s with %v, want %s: %s", id, delay, r.Verdict, r.Purposes, want, r.Reason)
			}
			for _, other := range c.PurposeNumbers() {
				if other != tp && purpose(r, other) != event.Pass {
					t.Errorf("%s with the release after %v: purpose %d is %s", id, delay, other, purpose(r, other))
				}
			}
		}
	}
}

func TestAnAnswerThatGotThroughCannotFailThatPurpose(t *testing.T) {
	for id, tp := range lostAnswerPurposes {
		r := trial{Simulation: bench.Simulation{Faults: []string{"no-retry-after-lost-answer"}}}.run(t, lateRelease(t, id, time.Second))[0]
		if r.Verdict != event.Inconclusive || purpose(r, tp) != event.Inconclusive {
			t.Errorf("%s is %s with %v: %s", id, r.Verdict, r.Purposes, r.Reason)
		}
	}
	r := trial{Simulation: bench.Simulation{Faults: []string{"imeisv-for-imei"}}}.run(t, lateRelease(t, "9.1.3.1", time.Second))[0]
	if r.Verdict != event.Fail || purpose(r, 4) != event.Fail || purpose(r, 1) != event.Inconclusive {
		t.Errorf("a later fault gives %s with %v: %s", r.Verdict, r.Purposes, r.Reason)
	}
}

// A gNB may learn that the UE has gone only when it fails to deliver the question.
func TestAUEThatLeftBeforeTheGNBNoticedPasses(t *testing.T) {
	r := trial{}.run(t, inline(t, `
id: left
title: Three refused challenges, and the question at once
purposes: {1: The UE leaves.}
preamble: [{call: state-0N-B}]
steps:
  - {step: 1, ue: switch-on}
  - {step: 2, expect: REGISTRATION REQUEST}
  - step: 3
    repeat: 2
    steps:
      - &in-use {send: AUTHENTICATION REQUEST, with: {ngksi.value: $ngksi}, protection: ciphered}
      - expect: AUTHENTICATION FAILURE
  - {<<: *in-use, step: 4}
  - {step: 5, wait: 1s}
  - {step: 6, call: left-the-cell, tp: 1}
`))
	wantPass(t, "the plain handset", r...)
}

func TestABrokenAlgorithmDoesNotSpoilTheNextCase(t *testing.T) {
	for id, fault := range map[string]string{"9.1.2.5": "keep-integrity-algorithm", "9.1.2.8": "keep-ciphering-algorithm"} {
		results := trial{Simulation: bench.Simulation{Faults: []string{fault}}}.run(t, slices.Concat(load(t, id), load(t, "9.1.3.1"))...)
		if results[0].Verdict != event.Fail {
			t.Errorf("%s with %s is %s: %s", id, fault, results[0].Verdict, results[0].Reason)
		}
		wantPass(t, "after "+id, results[1])
	}
}
