package quirk

// Quirks of PLMN selection, short messages, MICO, radio capability IDs and the way back from EPS.
var (
	IgnoreForbiddenPLMN      = fault("ignore-forbidden-plmn", "keeps no list of forbidden PLMNs")
	ForbidsAreaForPLMN       = fault("forbids-area-for-plmn", "forbids only the tracking area where the network has forbidden the PLMN")
	LoseForbiddenPLMNs       = fault("lose-forbidden-plmns", "forgets its forbidden PLMNs at switch-off")
	UpdateInNewPLMN          = fault("update-in-new-plmn", "comes to another PLMN with a mobility update after a reject has forbidden the last")
	NewIdentityInNewPLMN     = fault("new-identity-in-new-plmn", "drops its 5G-GUTI and keys when it comes to another PLMN")
	T3346InEveryPLMN         = fault("t3346-in-every-plmn", "obeys T3346 in a PLMN that has not started it")
	KeepPartialContext       = fault("keep-partial-context", "keeps keys that are not yet in use when it is implicitly de-registered")
	IgnoreWholePLMNArea      = fault("ignore-whole-plmn-area", "updates its registration in a new area, although the whole PLMN is its registration area")
	KeepsFirstLastVisitedTAI = fault("keeps-first-last-visited-tai", "does not note a tracking area of another PLMN as its last visited one")
	ForgetsIdentityAtCause10 = fault("forgets-identity-at-cause-10", "deletes its 5G-GUTI and keys when it is implicitly de-registered")
	NoFeaturesWithGUTI       = fault("no-features-with-guti", "announces NSSAA and NSSRG only while it has no 5G-GUTI")
	NoSMSWithGUTI            = fault("no-sms-with-guti", "asks for SMS over NAS only while it has no 5G-GUTI")
	IgnoreNITZ               = fault("ignore-nitz", "ignores the network's name and time")
	AcksEveryConfiguration   = fault("acks-every-configuration", "acknowledges a CONFIGURATION UPDATE COMMAND that does not ask for it")
	BackOffBlocksEmergency   = fault("back-off-blocks-emergency", "asks for no emergency session while a back-off runs")

	NoSMSInPeriodicUpdate = fault("no-sms-in-periodic-update", "does not ask for SMS over NAS in a periodic update")
	NoFinalSMSAck         = fault("no-final-sms-ack", "does not acknowledge the network's report on its short message")
	NoSMSDeliveryReport   = fault("no-sms-delivery-report", "sends no RP-ACK for a short message")
	AcksChainedSMS        = fault("acks-chained-sms", "ends each transfer of a chain of short messages with a CP-ACK")
	SameSMSTransaction    = fault("same-sms-transaction", "sends a chain of short messages under one transaction identifier")

	LoseRadioID                  = fault("lose-radio-id", "forgets the network's radio capability ID at switch-off")
	KeepFirstRadioID             = fault("keep-first-radio-id", "ignores a new radio capability ID while it has one")
	RadioIDInEveryPLMN           = fault("radio-id-in-every-plmn", "uses a network's radio capability ID in other PLMNs")
	KeepDeletedRadioID           = fault("keep-deleted-radio-id", "keeps the radio capability ID that the network has deleted")
	NoUpdateAfterRadioIDDeletion = fault("no-update-after-radio-id-deletion", "does not register when an accept deletes its radio capability ID")

	WrongMappedKey         = fault("wrong-mapped-key", "maps its EPS keys to 5GS with the wrong COUNT")
	RegistersAfreshFromEPS = fault("registers-afresh-from-eps", "comes back from E-UTRA with an initial registration")
	KeepEPSIdentity        = fault("keep-eps-identity", "keeps its EPS GUTI and keys where it must delete those of both systems")

	CountsProtocolErrors = lawful("counts-protocol-errors", "counts a reject for a protocol error as one attempt, and not as the last")
	Release15            = trait("release-15", "has none of RACS, NSSAA, NSSRG and the extended rejected NSSAI")
)
