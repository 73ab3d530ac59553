package quirk

// Quirks of network slicing.
var (
	RequestRejectedSlice      = fault("request-rejected-slice", "registers again at once with a slice that was rejected")
	SessionOnRejectedSlice    = fault("session-on-rejected-slice", "connects when it is asked for a session on a rejected slice")
	T3526NeverExpires         = fault("t3526-never-expires", "never frees a slice that was rejected for the maximum number of UEs")
	DropMaxUEsRejectionInEPS  = fault("drop-max-ues-rejection-in-eps", "forgets the slices rejected for the maximum number of UEs on moving to E-UTRA")
	KeepRejectedSliceAfterPCO = fault("keep-rejected-slice-after-pco", "ignores the S-NSSAI in container 001B of a default bearer")

	RegistersAfterDeregistration = lawful("registers-after-deregistration", "registers once without a requested NSSAI when de-registered with no slice left")
	NoNSAC                       = lawful("no-nsac", "is of Rel-16, and does not support the extended rejected NSSAI")
	StaleSlice                   = lawful("stale-slice", "starts with the configured NSSAI 01.000002 from an earlier network")
)
