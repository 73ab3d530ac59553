package quirk

// Quirks of registration, de-registration and the service request.
var (
	NoDeregistrationAccept     = fault("no-deregistration-accept", "does not answer the network's DEREGISTRATION REQUEST")
	WrongServiceType           = fault("wrong-service-type", "asks for signalling when it has data to send")
	NoRegistrationAfterCause28 = fault("no-registration-after-cause-28", "does not register after SERVICE REJECT #28", "rel15-service-reject")
	ShortT3517                 = fault("short-t3517", "repeats an unanswered SERVICE REQUEST after 5 s")
	NoT3525                    = fault("no-t3525", "goes on after five unanswered SERVICE REQUESTs")
	NoReregistration           = fault("no-re-registration", "stays away after a de-registration that requires it to register again")
	KeepIdentity               = fault("keep-identity", "keeps its 5G-GUTI and keys where it must delete them")
	IgnoreIllegalUE            = fault("ignore-illegal-ue", "takes the causes that bar its USIM for a passing failure, and tries again")
	RegisterBarredUSIM         = fault("register-barred-usim", "registers with a barred USIM when the user asks for it")
	IgnoreForbiddenArea        = fault("ignore-forbidden-area", "keeps no list of forbidden tracking areas")
	OneForbiddenArea           = fault("one-forbidden-area", "remembers only the last forbidden tracking area")
	RefuseUnknownIE            = fault("refuse-unknown-ie", "answers 5GMM STATUS to a REGISTRATION ACCEPT with an IE of a later release")
	NoUpdateInNewArea          = fault("no-update-in-new-area", "does not update its registration outside its TAI list", "update-in-every-area")
	UpdateInEveryArea          = fault("update-in-every-area", "updates its registration in each new tracking area, even within its TAI list")
	StaleLastVisitedTAI        = fault("stale-last-visited-tai", "gives the area of its last registration as the last visited TAI")
	NoPeriodicUpdate           = fault("no-periodic-update", "does nothing when T3512 expires")
	KeepFirstT3512             = fault("keep-first-t3512", "ignores a new value of T3512")
	NoConfigurationComplete    = fault("no-configuration-complete", "does not acknowledge a CONFIGURATION UPDATE COMMAND")

	Rel15ServiceReject = lawful("rel15-service-reject", "registers after SERVICE REJECT #28 without waiting for the release, as in Rel-15")
	LongIEs            = lawful("long-ies", "registers with a Rel-17 S1 capability, an unknown IE and an Additional GUTI in clear")
	LeavesWithoutVoice = trait("leaves-without-voice", "is voice centric, and de-registers 5 s after an accept without IMS voice")
	NeverCamps         = trait("never-camps", "finds no cell")
	AttachInsteadOfTAU = trait("attach-instead-of-tau", "attaches afresh when it moves from NR to E-UTRA")
)
