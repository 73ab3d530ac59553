package quirk

// Quirks of authentication, identity and NAS security.
var (
	BadUplinkMAC = breakdown("bad-uplink-mac", "puts a wrong MAC on its ciphered messages")

	SUCIProfileA  = lawful("suci-profile-a", "conceals its SUPI with profile A", "suci-profile-b")
	SUCIProfileB  = lawful("suci-profile-b", "conceals its SUPI with profile B")
	SQNAhead      = lawful("sqn-ahead", "has a sequence number ahead of the network's, and forces a resynchronisation")
	ForeignGUTI   = lawful("foreign-guti", "first comes with a GUTI and a security context that this network never gave")
	EndlessResync = trait("endless-resync", "answers every challenge with a synch failure")
)
