package quirk

// Quirks of the device as a whole: its edition, clock, power and AT port.
var (
	DiesAfterReject = breakdown("dies-after-reject", "goes dead on the radio and the AT port at the first reject")
	IgnoresAT       = breakdown("ignores-at", "answers nothing on the AT port once it has registered")

	SpecDraft = trait("spec-draft", "follows TS 24.501 as the drafts of the cases quote it", "spec-v18")
	SpecV18   = trait("spec-v18", "follows today's TS 24.501")

	BlockingCGACT       = lawful("blocking-cgact", "holds the AT port for 30 s on a request that it cannot serve")
	PortVanishesWhenOff = lawful("port-vanishes-when-off", "takes its AT port away for 10 s when it is switched off")
	SlowBoot            = lawful("slow-boot", "needs 80 s from switch-on to registration")
	SixFieldNSSAI       = lawful("six-field-nssai", "answers +C5GNSSAIRDP in the short layout", "no-nssai-command")
	NoNSSAICommand      = trait("no-nssai-command", "refuses +C5GNSSAIRDP")
	NoSIM               = trait("no-sim", "has no USIM")
)
