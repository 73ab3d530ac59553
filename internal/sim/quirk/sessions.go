package quirk

// Quirks of session management and its back-off timers.
var (
	IgnoreT3585             = fault("ignore-t3585", "asks again for a slice while T3585 runs")
	ForgetT3585OnRestart    = fault("forget-t3585-on-restart", "loses T3585 at switch-off")
	T3585NeverExpires       = fault("t3585-never-expires", "stays blocked after T3585 has run out")
	IgnoreT3585WithoutSlice = fault("ignore-t3585-without-slice", "keeps no T3585 for requests without an S-NSSAI")
	IgnoreT3396             = fault("ignore-t3396", "asks again for a DNN while T3396 runs")
	ZeroT3396Blocks         = fault("zero-t3396-blocks", "takes a T3396 of zero for deactivated")
	IgnoreDeactivatedT3396  = fault("ignore-deactivated-t3396", "takes a deactivated T3396 for zero")
	IgnoreT3584             = fault("ignore-t3584", "asks again for a slice and DNN while T3584 runs")
	ZeroT3584Blocks         = fault("zero-t3584-blocks", "takes a T3584 of zero for deactivated")
	IgnoreDeactivatedT3584  = fault("ignore-deactivated-t3584", "takes a deactivated T3584 for zero")
	NoCause43               = fault("no-cause-43", "completes the release of an inactive session without cause #43")

	NoClockWhenOff  = lawful("no-clock-when-off", "restarts back-off timers with the time that was left at switch-off")
	RetriesByItself = lawful("retries-by-itself", "queues a blocked session request, and sends it when the timer ends")
	IMSSession      = lawful("ims-session", "asks for the DNN ims beside its data session, and again every 16 s if refused")
	IPv4v6          = lawful("ipv4v6", "asks for IPv4v6 sessions")
	NoOwnSession    = lawful("no-own-session", "opens no session by itself", "ims-session")
)
