package quirk

// Quirks of the gNB that the handset is behind. Any handset's count for the whole bench.
var (
	OAIAnswers    = lawful("oai-answers", "is behind a gNB that answers a session release with an empty transfer, and then lists a failed session 0, as OAI's does")
	OAISingleDial = lawful("oai-single-dial", "is behind a gNB that dials the core only once after each start, as OAI's does")
	OAINoPaging   = trait("oai-no-paging", "is behind a gNB that cannot page, as OAI's of September 2025")
	OCUDUCauses   = lawful("ocudu-causes", "is behind a gNB that gives the cause \"unspecified\" for a radio failure, as OCUDU does")
	OCUDUQFI      = lawful("ocudu-qfi", "is behind a gNB that needs another QFI for each session of a UE, as OCUDU does")
	OneRadio      = trait("one-radio", "is behind one gNB that plays the NR cells in turn, and takes 4 s to restart")
)

func init() {
	lawful("ocudu-silent-loss", "is behind a gNB that loses one message in each case to a re-establishment, and tells the core nothing, as OCUDU does").Events = []string{"lost-message@8s"}
}
