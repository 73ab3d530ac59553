package nas

// The numbers and bit maps of 5GS mobility management (TS 24.501 9.11.2, 9.11.3).
var (
	accessTypes = []string{1: "3gpp|3gpp-access", 2: "non-3gpp|non-3gpp-access", 3: "both"}
	accessType  = named(2, accessTypes[:3]...)

	registrationType = packed(4,
		span("Value", 0, 3, 1, "", "initial|initial-registration", "mobility|mobility-registration-updating",
			"periodic|periodic-registration-updating", "emergency|emergency-registration",
			"snpn-onboarding", "disaster-roaming-mobility", "disaster-roaming-initial"),
		bit("FOR", 0, 4))
	registrationResult = packed(8,
		span("Value", 0, 3, 1, accessTypes...), bit("SMS allowed", 0, 4), bit("NSSAA performed", 0, 5),
		bit("Emergency registered", 0, 6), bit("Disaster roaming", 0, 7))
	deregistrationType = packed(4,
		bit("Switch off", 0, 4), bit("Re-registration required", 0, 3), span("Access type", 0, 2, 1, accessTypes...))
	serviceType = named(4, "signalling", "data", "mobile-terminated|mobile-terminated-services", "emergency|emergency-services",
		"emergency-fallback|emergency-services-fallback", "high-priority|high-priority-access", "elevated-signalling")
	controlPlaneServiceType = named(3, "mobile-originating", "mobile-terminating", "emergency", "emergency-fallback")
	identityType            = named(3, append([]string{""}, identityTypes[1:]...)...)
	payloadType             = named(4, "", "n1-sm-information|n1-sm", "sms", "lpp", "sor", "ue-policy", "ue-parameters-update",
		"location-services", "ciot-user-data", "service-level-aa", "event-notification", "upp-cmi", "slpp", "", "", "multiple")
	requestType = named(3, "", "initial-request|initial", "existing-pdu-session", "initial-emergency-request",
		"existing-emergency-pdu-session", "modification-request", "ma-pdu-request")

	// keySetIdentifier is the same in EPS (TS 24.301 9.9.3.21).
	keySetIdentifier = packed(4, span("Value", 0, 3, 1, []string{7: "no-key|" + none}...), span("TSC", 0, 4, 4, "native", "mapped"))
	algorithms       = packed(8,
		span("Ciphering", 0, 8, 5, "nea0|5g-ea0", "nea1|5g-ea1", "nea2|5g-ea2", "nea3|5g-ea3", "nea4|5g-ea4", "nea5|5g-ea5", "nea6|5g-ea6", "nea7|5g-ea7"),
		span("Integrity", 0, 4, 1, "nia0|5g-ia0", "nia1|5g-ia1", "nia2|5g-ia2", "nia3|5g-ia3", "nia4|5g-ia4", "nia5|5g-ia5", "nia6|5g-ia6", "nia7|5g-ia7"))
	imeisvRequest       = named(3, "not-requested|false", "requested|true")
	securityInformation = packed(8, flags(0, "RINMR", "HDP")...)
	securityCapability  = bitmap(2, flags(0, ciphering5GS...), flags(1, integrity5GS...), flags(2, cipheringEPS...),
		flags(3, "EIA0", "EIA1", "EIA2", "EIA3", "EIA4", "EIA5", "EIA6", "EIA7"))
	ciphering5GS = []string{"5G-EA0", "5G-EA1", "5G-EA2", "5G-EA3", "5G-EA4", "5G-EA5", "5G-EA6", "5G-EA7"}
	integrity5GS = []string{"5G-IA0", "5G-IA1", "5G-IA2", "5G-IA3", "5G-IA4", "5G-IA5", "5G-IA6", "5G-IA7"}

	mmCapability = bitmap(1,
		flags(0, "SGC", "5G-IPHC-CP CIoT", "N3 data", "5G-CP CIoT", "RestrictEC", "LPP", "HO attach", "S1 mode"),
		flags(1, "RACS", "NSSAA", "5G-LCS", "V2XCNPC5", "V2XCEPC5", "V2X-Uu", "5G-UP CIoT", "5GSRVCC"),
		flags(2, "5G ProSe-l2relay", "5G ProSe-dc", "5G ProSe-dd", "ER-NSSAI", "5G-EHC-CP CIoT", "multipleUP", "WUSA", "CAG"),
		flags(3, "PR", "RPR", "PIV", "NCR", "NR-PSSI", "5G ProSe-l3rmt", "5G ProSe-l2rmt", "5G ProSe-l3relay"),
		flags(4, "MPSIU", "UAS", "NSAG", "Ex-CAG", "SSNPNSI", "EventNotification", "MINT", "NSSRG"),
		flags(5, "SBTS", "NSR", "LADN-DS", "RANtiming", "ECI", "ESI", "RCMAN", "RCMAP"),
		flags(6, "5G ProSe-l2end", "5G ProSe-l3U2U relay", "5G ProSe-l2U2U relay", "RSLPS", "SBNS", "UN-PER", "A2XNPC5", "A2XEPC5"),
		flags(7, "A2X-Uu", "SLVI", "TempNS", "SUPL", "LCS-UPP", "PNS", "RSLP", "5G ProSe-l3end"),
		flags(8, "LP-WUSPSAI-SI", "ATUC", "RSLPPU", "RSLPVU", "NSUC", "RSLPL", "NVL-SATNR", "MCSIU"),
		flags(9, "LWD", "EF5L", "MINT-EPS", "5G ProSe-L2IMrelay", "5G ProSe-L3IMrelay", "MLCSUP", "5G ProSe-MCI", "OPHPAE"))
	networkFeatures = bitmap(1,
		[]part{bit("MPSI", 0, 8), bit("IWK N26", 0, 7), span("EMF", 0, 6, 5), span("EMC", 0, 4, 3)},
		flags(0, "IMS-VoPS-N3GPP", "IMS-VoPS-3GPP"),
		flags(1, "5G-UP CIoT", "5G-IPHC-CP CIoT", "N3 data", "5G-CP CIoT", "", "", "MCSI", "EMCN3"),
		[]part{span("RestrictEC", 1, 4, 3)},
		flags(2, "UN-PER", "PR", "RPR", "PIV", "NCR", "5G-EHC-CP CIoT", "ATS-IND", "5G-LCS"),
		flags(3, "EF5L", "MLCSUP", "RSLP", "SUPL", "LCS-UPP", "NAPS"))

	// radioCapabilityID starts with the digit that says who assigned it (TS 23.003 29.2).
	radioCapabilityID = bitmap(1, []part{span("Type", 0, 4, 1, "manufacturer", "network")})

	ueStatus     = packed(8, flags(0, "N1 mode reg", "S1 mode reg")...)
	usageSetting = named(1, "voice-centric", "data-centric")
	updateType   = packed(8, span("EPS-PNB-CIoT", 0, 6, 5), span("5GS-PNB-CIoT", 0, 4, 3), bit("NG-RAN-RCU", 0, 2), bit("SMS requested", 0, 1))
	drx          = named(4, "not-specified", "t32", "t64", "t128", "t256")

	micoIndication          = packed(4, flags(0, "SPRTI", "RAAI")...)
	slicingIndication       = packed(4, flags(0, "DCNI", "NSSCI")...)
	configurationIndication = packed(4, flags(0, "RED", "ACK")...)
	priorityIndicator       = packed(4, flags(0, "MCSI", "MPSI")...)
	inclusionMode           = named(2, "a", "b", "c", "d")
	smsIndication           = named(1, "not-available", "available")
	daylightSaving          = named(2)
	oneFlag                 = named(1)
)

// Those of 5GS session management (TS 24.501 9.11.4).
var (
	sessionTypes = []string{1: "ipv4", 2: "ipv6", 3: "ipv4v6", 4: "unstructured", 5: "ethernet"}
	sessionType  = named(3, sessionTypes...)
	sscMode      = named(3)
	sscModes     = packed(4, flags(0, "SSC3", "SSC2", "SSC1")...)

	dataRates         = []string{0: "64-kbps", 1: "null", 255: "full|full-data-rate"}
	integrityDataRate = bitmap(2, []part{span("Uplink", 0, 8, 1, dataRates...), span("Downlink", 1, 8, 1, dataRates...)})
	packetFilterCount = bitmap(2, []part{{title: "Value", shift: 5, width: 11}})
	smCapability      = bitmap(1,
		[]part{bit("TPMIC", 0, 8), span("ATSSS-ST", 0, 7, 4)}, flags(0, "EPT-S1", "MH6-PDU", "RQoS"))
	smNetworkFeatures   = bitmap(1, flags(0, "NAPS", "EPT-S1"))
	reattemptIndicator  = packed(8, flags(0, "EPLMNC", "RATC")...)
	congestionIndicator = packed(8, flags(0, "CATBO", "ABO")...)
)
