package quirk

// Faults in the procedures that every case leans on.
var (
	NeverCompletesRegistration = fault("never-completes-registration", "sends no REGISTRATION COMPLETE for a new 5G-GUTI")
	NeverCompletesAttach       = fault("never-completes-attach", "sends no ATTACH COMPLETE")
	SwallowsSessionRequest     = fault("swallows-session-request", "takes a request for a PDU session, and sends nothing")
	LeavesUnannounced          = fault("leaves-unannounced", "neither de-registers nor detaches when it is switched off")

	UncipheredDetach = trait("unciphered-detach", "leaves its DETACH REQUEST unciphered on a secure connection, as srsUE does")
)
