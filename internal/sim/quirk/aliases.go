package quirk

// Names for an alteration or a share of a timer.
func init() {
	altered("no-imeisv", "leaves the requested IMEISV out of SECURITY MODE COMPLETE", "SECURITY MODE COMPLETE: imeisv=absent")
	altered("no-request-in-complete", "leaves the whole REGISTRATION REQUEST out of SECURITY MODE COMPLETE", "SECURITY MODE COMPLETE: nas-message-container=absent")
	altered("no-requested-nssai", "asks for no slice, although it has an allowed or configured NSSAI",
		"REGISTRATION REQUEST: requested-nssai=absent", "REGISTRATION REQUEST: network-slicing-indication=absent")
	altered("synch-failure-without-auts", "leaves AUTS out of a synch failure",
		"AUTHENTICATION FAILURE: authentication-failure-parameter=absent", "EPS AUTHENTICATION FAILURE: authentication-failure-parameter=absent")

	mistimed("ignore-t3396", "asks again for a DNN while T3396 runs", "T3396=0%")
	mistimed("ignore-t3584", "asks again for a slice and DNN while T3584 runs", "T3584=0%")
	mistimed("ignore-t3585", "asks again for a slice while T3585 runs", "T3585=0%")
	mistimed("no-periodic-update", "does nothing when T3512 expires", "T3512=never", "T3412=never")
	mistimed("no-t3520", "waits for ever after it has refused a challenge", "T3520=never", "T3420=never")
	mistimed("no-t3525", "goes on after five unanswered SERVICE REQUESTs", "T3525=0%", "T3325=0%")
	mistimed("short-t3517", "repeats an unanswered SERVICE REQUEST after 5 s", "T3517=33.4%")
	mistimed("t3526-never-expires", "never frees a slice that was rejected for the maximum number of UEs", "T3526=never")

	lawful("timers-fast", "runs every timer 8 % short", "timers-slow").Timers = []string{"all=92%"}
	lawful("timers-slow", "runs every timer 8 % long").Timers = []string{"all=108%"}
}

// altered defines a fault that is only what --sim-alter makes of these texts.
func altered(name, description string, alters ...string) { fault(name, description).Alters = alters }

// mistimed defines a fault that is only what --sim-timer makes of these texts.
func mistimed(name, description string, timers ...string) { fault(name, description).Timers = timers }
