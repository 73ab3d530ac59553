package nas

// eapMessage shows the header of an EAP packet (RFC 3748 4). The subtype is that of
// EAP-AKA' (RFC 4187 8.1), and means nothing under another type.
var eapMessage = bitmap(4, []part{
	span("Code", 0, 8, 1, "", "request", "response", "success", "failure"),
	span("Identifier", 1, 8, 1),
	span("Type", 4, 8, 1, []string{1: "identity", 2: "notification", 3: "nak", 13: "tls", 50: "aka-prime"}...),
	span("Subtype", 5, 8, 1, []string{
		1: "challenge", 2: "authentication-reject", 4: "synchronization-failure", 5: "identity", 12: "notification", 14: "client-error",
	}...),
})
