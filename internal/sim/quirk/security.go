package quirk

// Quirks of authentication, identity and NAS security.
var (
	IgnoreSeparationBit     = fault("ignore-separation-bit", "accepts a challenge whose separation bit is 0")
	NoSecondChance          = fault("no-second-chance", "answers no challenge while T3520 runs")
	AcceptKSIInUse          = fault("accept-ksi-in-use", "accepts a challenge for the ngKSI of its current context")
	NoCountOfFailures       = fault("no-count-of-failures", "stays with a network that has failed authentication three times in a row")
	NoCellBarring           = fault("no-cell-barring", "goes back to the cell of a network that has failed authentication")
	IgnoreAuthReject        = fault("ignore-authentication-reject", "goes on after AUTHENTICATION REJECT")
	KeepIdentityAfterReject = fault("keep-identity-after-authentication-reject", "keeps its 5G-GUTI and keys after AUTHENTICATION REJECT")
	NoRetryAfterLostAnswer  = fault("no-retry-after-lost-answer", "gives up a registration whose connection ends after its authentication or identity response")

	EAPIdentityIsIMSI       = fault("eap-identity-is-imsi", "gives its IMSI in answer to an EAP request for an identity")
	EAPRejectForStaleSQN    = fault("eap-reject-for-stale-sqn", "answers a stale EAP-AKA' challenge with Authentication-Reject")
	WrongEAPMAC             = fault("wrong-eap-mac", "puts a wrong AT_MAC on its answer to an EAP-AKA' challenge")
	WrongEAPKey             = fault("wrong-eap-key", "derives KAMF wrongly after EAP-AKA'")
	IgnoreEAPNetworkName    = fault("ignore-eap-network-name", "accepts an EAP-AKA' challenge for any serving network name")
	EAPErrorForNotification = fault("eap-error-for-notification", "answers an EAP-AKA' notification with Client-Error")

	AcceptWrongCapabilities = fault("accept-wrong-capabilities", "does not compare the replayed security capabilities with its own")
	WholeRequestInClear     = fault("whole-request-in-clear", "sends all IEs of a REGISTRATION REQUEST although it has no keys")
	KeepIntegrityAlgorithm  = fault("keep-integrity-algorithm", "goes on with its old integrity algorithm after a SECURITY MODE COMMAND")
	KeepCipheringAlgorithm  = fault("keep-ciphering-algorithm", "goes on with its old ciphering algorithm after a SECURITY MODE COMMAND")
	ObeyPlainMessages       = fault("obey-plain-messages", "acts on unprotected messages although secure exchange is established")
	IgnoreDownlinkMAC       = fault("ignore-downlink-mac", "acts on messages whose MAC is wrong")

	PlainIdentityResponse      = fault("plain-identity-response", "sends IDENTITY RESPONSE with no protection", "unciphered-identity-response")
	UncipheredIdentityResponse = fault("unciphered-identity-response", "sends IDENTITY RESPONSE unciphered")
	IgnorePlainIdentityRequest = fault("ignore-plain-identity-request", "does not answer an unprotected request for its SUCI")
	IMEIForIMEISV              = fault("imei-for-imeisv", "answers a request for its IMEISV with its IMEI")
	IMEISVForIMEI              = fault("imeisv-for-imei", "answers a request for its IMEI with its IMEISV")
	SUCIForMissingGUTI         = fault("suci-for-missing-guti", "answers with its SUCI when it is asked for a 5G-GUTI that it lacks")

	PlainUpdate         = fault("plain-update", "sends a registration update with no protection")
	NoKeysOverSwitchOff = fault("no-keys-over-switch-off", "keeps no security context while it is switched off")

	BadUplinkMAC = breakdown("bad-uplink-mac", "puts a wrong MAC on its ciphered messages")

	SUCIProfileA  = lawful("suci-profile-a", "conceals its SUPI with profile A", "suci-profile-b")
	SUCIProfileB  = lawful("suci-profile-b", "conceals its SUPI with profile B")
	SQNAhead      = lawful("sqn-ahead", "has a sequence number ahead of the network's, and forces a resynchronisation")
	ForeignGUTI   = lawful("foreign-guti", "first comes with a GUTI and a security context that this network never gave")
	NoSQNCheck    = trait("no-sqn-check", "has a USIM that takes every sequence number", "sqn-ahead", "endless-resync")
	EndlessResync = trait("endless-resync", "answers every challenge with a synch failure")
)
