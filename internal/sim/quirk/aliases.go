package quirk

// Names for an alteration or a share of a timer.
func init() {
	altered("no-imeisv", "leaves the requested IMEISV out of SECURITY MODE COMPLETE", "SECURITY MODE COMPLETE: imeisv=absent")
	altered("no-request-in-complete", "leaves the whole REGISTRATION REQUEST out of SECURITY MODE COMPLETE", "SECURITY MODE COMPLETE: nas-message-container=absent")
	altered("no-requested-nssai", "asks for no slice, although it has an allowed or configured NSSAI",
		"REGISTRATION REQUEST: requested-nssai=absent", "REGISTRATION REQUEST: network-slicing-indication=absent")
	altered("synch-failure-without-auts", "leaves AUTS out of a synch failure",
		"AUTHENTICATION FAILURE: authentication-failure-parameter=absent", "EPS AUTHENTICATION FAILURE: authentication-failure-parameter=absent")

	altered("request-in-clear", "shows its last visited TAI outside the container of its REGISTRATION REQUEST", "REGISTRATION REQUEST: outer.last-visited-registered-tai=00101-1")
	altered("existing-session-type", "asks for a new session as for an existing one", "PDU SESSION ESTABLISHMENT REQUEST: outer.request-type=2")
	altered("wrong-outer-session", "names another session in UL NAS TRANSPORT than in its request", "PDU SESSION ESTABLISHMENT REQUEST: outer.pdu-session-id=9")
	altered("wrong-service-ngksi", "names a key set in SERVICE REQUEST that it does not use", "SERVICE REQUEST: ngksi.value=6")
	altered("wrong-modification-pti", "completes a modification under another PTI", "PDU SESSION MODIFICATION COMPLETE: pti=77")
	altered("other-suci", "gives the SUCI of another IMSI when it is asked", "IDENTITY RESPONSE: mobile-identity=suci:00101-0-0-0-0999999999")
	altered("wrong-mac-failure-cause", "gives the cause #26 whenever it refuses a challenge", "AUTHENTICATION FAILURE: 5gmm-cause=26")

	altered("no-default-nssai-indication", "does not say that it asks for slices of its default configured NSSAI", "REGISTRATION REQUEST: network-slicing-indication=absent")
	altered("no-mico-request", "does not ask for MICO mode when its user wants it", "REGISTRATION REQUEST: mico-indication=absent")
	altered("no-radio-capability-update", "does not tell the network that its radio capability has changed", "REGISTRATION REQUEST: 5gs-update-type.ng-ran-rcu=0")
	altered("no-ue-status", "does not say in a TRACKING AREA UPDATE REQUEST that it comes from 5GS", "TRACKING AREA UPDATE REQUEST: ue-status=absent")
	mistimed("short-t3510", "gives up an unanswered registration after half of T3510", "T3510=50%")
	mistimed("short-t3511", "tries a registration again after 80 % of T3511", "T3511=80%")
	altered("no-radio-id", "gives no radio capability ID", "REGISTRATION REQUEST: ue-radio-capability-id=absent")
	mistimed("half-t3585", "runs T3585 for half its value", "T3585=50%")
	mistimed("slow-t3580", "repeats a session request after 40 s", "T3580=250%")
	mistimed("short-t3502", "runs T3502 for half its value", "T3502=50%")
	mistimed("short-t3520", "leaves a network that it distrusts after 10 s", "T3520=66%")
	mistimed("short-t3526", "frees a rejected slice at 60 % of its back-off", "T3526=60%")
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
