package nas

// The numbers and bit maps of EPS mobility management (TS 24.301 9.9.2, 9.9.3).
var (
	attachType    = named(3, "", "eps|eps-attach", "combined", "rlos", "", "", "emergency")
	attachResult  = named(3, "", "eps|eps-only", "combined")
	epsUpdateType = packed(4,
		span("Value", 0, 3, 1, "ta-updating|ta", "combined", "combined-with-imsi-attach", "periodic"), bit("Active", 0, 4))
	updateResult      = named(3, "ta-updated", "combined", "", "", "ta-updated-isr", "combined-isr")
	detachFromUE      = packed(4, bit("Switch off", 0, 4), span("Value", 0, 3, 1, "", "eps", "imsi", "combined"))
	detachFromNetwork = packed(4, span("Value", 0, 3, 1, "", "re-attach-required", "re-attach-not-required", "imsi"))
	epsServiceType    = named(4, []string{0: "mo-cs-fallback", 1: "mt-cs-fallback", 2: "emergency-cs-fallback", 8: "packet-services"}...)
	epsIdentityType   = named(3, "", "imsi", "imei", "imeisv", "tmsi")
	gutiType          = named(1, "native", "mapped")
	ksiAndSequence    = packed(8, span("KSI", 0, 8, 6), span("Sequence number", 0, 5, 1))

	epsControlPlaneServiceType = packed(4, span("Value", 0, 3, 1, "mobile-originating", "mobile-terminating"), bit("Active", 0, 4))
	additionalUpdateType       = packed(4, span("PNB-CIoT", 0, 4, 3), bit("SAF", 0, 2), bit("AUTV", 0, 1))
	voiceDomain                = packed(8,
		span("Usage setting", 0, 3, 3, "voice-centric", "data-centric"),
		span("Voice domain", 0, 2, 1, "cs-only", "ims-only", "cs-preferred", "ims-preferred"))

	epsAlgorithms = packed(8,
		span("Ciphering", 0, 7, 5, "eea0", "eea1", "eea2", "eea3", "eea4", "eea5", "eea6", "eea7"),
		span("Integrity", 0, 3, 1, "eia0", "eia1", "eia2", "eia3", "eia4", "eia5", "eia6", "eia7"))
	cipheringEPS = []string{"EEA0", "EEA1", "EEA2", "EEA3", "EEA4", "EEA5", "EEA6", "EEA7"}
	integrityEPS = []string{"EIA0", "EIA1", "EIA2", "EIA3", "EIA4", "EIA5", "EIA6", "EPS-UPIP"}

	epsSecurityCapability        = bitmap(2, flags(0, cipheringEPS...), flags(1, integrityEPS...))
	additionalSecurityCapability = bitmap(4, flags(0, ciphering5GS...), flags(2, integrity5GS...))
	networkCapability            = bitmap(2, flags(0, cipheringEPS...), flags(1, integrityEPS...),
		flags(4, "ProSe-dd", "ProSe", "H.245-ASH", "ACC-CSFB", "LPP", "LCS", "1xSRVCC", "NF"),
		flags(5, "ePCO", "HC-CP CIoT", "ERw/oPDN", "S1-U data", "UP CIoT", "CP CIoT", "ProSe-relay", "ProSe-dc"),
		flags(6, "15 bearers", "SGC", "N1 mode", "DCNR", "CP backoff", "RestrictEC", "V2X PC5", "multipleDRB"),
		flags(7, "RPR", "PIV", "NCR", "V2X NR-PC5", "UP-MT-EDT", "CP-MT-EDT", "WUSA", "RACS"),
		flags(8, "RATUC", "RCLIN", "EDC", "PTCC", "PR"))
	epsNetworkFeatures = bitmap(1,
		flags(0, "CP CIoT", "ERw/oPDN", "ESRPS", "", "", "EPC-LCS", "EMC BS", "IMS VoPS"), []part{span("CS-LCS", 0, 5, 4)},
		flags(1, "15 bearers", "IWK N26", "RestrictDCNR", "RestrictEC", "ePCO", "HC-CP CIoT", "S1-U data", "UP CIoT"),
		flags(2, "EDC", "PTCC", "PR", "RPR", "PIV", "NCR"))
)

// Those of EPS session management (TS 24.301 9.9.4).
var (
	pdnTypes       = []string{1: "ipv4", 2: "ipv6", 3: "ipv4v6", 5: "non-ip", 6: "ethernet"}
	pdnType        = named(3, pdnTypes...)
	epsRequestType = named(3, "", "initial-request|initial", "handover", "rlos", "emergency", "", "handover-of-emergency")
	epsQoS         = bitmap(1, []part{span("QCI", 0, 8, 1)})
	apnAMBR        = &kind{size: 2, details: describeAPNAMBR}
)
