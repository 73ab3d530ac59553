package quirk

// Quirks of network slicing.
var (
	RequestRejectedSlice      = fault("request-rejected-slice", "registers again at once with a slice that was rejected")
	SessionOnRejectedSlice    = fault("session-on-rejected-slice", "connects when it is asked for a session on a rejected slice")
	DropMaxUEsRejectionInEPS  = fault("drop-max-ues-rejection-in-eps", "forgets the slices rejected for the maximum number of UEs on moving to E-UTRA")
	KeepRejectedSliceAfterPCO = fault("keep-rejected-slice-after-pco", "ignores the S-NSSAI in container 001B of a default bearer")
	NoERNSSAIWithGUTI         = fault("no-er-nssai-with-guti", "announces the extended rejected NSSAI only while it has no 5G-GUTI", "no-nsac")
	IgnoreExtendedRejection   = fault("ignore-extended-rejection", "announces the extended rejected NSSAI, but does not store it")
	NoDefaultT3526            = fault("no-default-t3526", "takes a rejected slice without a back-off for one with a back-off of zero")
	ZeroT3526Rejects          = fault("zero-t3526-rejects", "keeps a slice rejected whose back-off is zero")
	KeepRejectionsOnRestart   = fault("keep-rejections-on-restart", "keeps its rejected NSSAI while it is switched off")
	DropAreaRejectionEarly    = fault("drop-area-rejection-early", "frees a slice that was rejected for the registration area in another tracking area of it", "keep-area-rejection")
	KeepAreaRejection         = fault("keep-area-rejection", "keeps a slice rejected for a registration area that it has left")
	UpdateOmitsAllowedSlices  = fault("update-omits-allowed-slices", "asks only for further slices in a mobility update, and so not for those of its sessions")
	LoseConfiguredNSSAI       = fault("lose-configured-nssai", "goes back to its first configured NSSAI at switch-off")
	OneT3526                  = fault("one-t3526", "frees every rejected slice when the first T3526 expires")
	KeepAllowedNSSAI          = fault("keep-allowed-nssai", "ignores a new allowed NSSAI while it has one")

	RegistersAfterDeregistration = lawful("registers-after-deregistration", "registers once without a requested NSSAI when de-registered with no slice left")
	NoNSAC                       = lawful("no-nsac", "is of Rel-16, and does not support the extended rejected NSSAI")
	StaleSlice                   = lawful("stale-slice", "starts with the configured NSSAI 01.000002 from an earlier network")
)
