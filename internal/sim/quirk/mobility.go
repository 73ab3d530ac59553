package quirk

// Quirks of registration, de-registration and the service request.
var (
	NoDeregistrationAccept     = fault("no-deregistration-accept", "does not answer the network's DEREGISTRATION REQUEST")
	WrongServiceType           = fault("wrong-service-type", "asks for signalling when it has data to send")
	NoRegistrationAfterCause28 = fault("no-registration-after-cause-28", "does not register after SERVICE REJECT #28", "rel15-service-reject")
	ShortT3517                 = fault("short-t3517", "repeats an unanswered SERVICE REQUEST after 5 s")
	NoT3525                    = fault("no-t3525", "goes on after five unanswered SERVICE REQUESTs")

	Rel15ServiceReject = lawful("rel15-service-reject", "registers after SERVICE REJECT #28 without waiting for the release, as in Rel-15")
	LongIEs            = lawful("long-ies", "registers with a Rel-17 S1 capability, an unknown IE and an Additional GUTI in clear")
	LeavesWithoutVoice = trait("leaves-without-voice", "is voice centric, and de-registers 5 s after an accept without IMS voice")
	NeverCamps         = trait("never-camps", "finds no cell")
	AttachInsteadOfTAU = trait("attach-instead-of-tau", "attaches afresh when it moves from NR to E-UTRA")
)
