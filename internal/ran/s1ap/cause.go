package s1ap

import (
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
	"github.com/uebench/uebench/internal/ran/per"
)

// causes are those of clause 9.2.1.3, spelt as in the ASN.1.
var causes = pdu.Causes{
	per.Enumerate(`unspecified tx2relocoverall-expiry successful-handover release-due-to-eutran-generated-reason handover-cancelled
		partial-handover ho-failure-in-target-EPC-eNB-or-target-system ho-target-not-allowed tS1relocoverall-expiry
		tS1relocprep-expiry cell-not-available unknown-targetID no-radio-resources-available-in-target-cell
		unknown-mme-ue-s1ap-id unknown-enb-ue-s1ap-id unknown-pair-ue-s1ap-id handover-desirable-for-radio-reason
		time-critical-handover resource-optimisation-handover reduce-load-in-serving-cell user-inactivity
		radio-connection-with-ue-lost load-balancing-tau-required cs-fallback-triggered ue-not-available-for-ps-service
		radio-resources-not-available failure-in-radio-interface-procedure invalid-qos-combination interrat-redirection
		interaction-with-other-procedure unknown-E-RAB-ID multiple-E-RAB-ID-instances
		encryption-and-or-integrity-protection-algorithms-not-supported s1-intra-system-handover-triggered
		s1-inter-system-handover-triggered x2-handover-triggered ... redirection-towards-1xRTT not-supported-QCI-value
		invalid-CSG-Id release-due-to-pre-emption n26-interface-not-available insufficient-ue-capabilities
		maximum-bearer-pre-emption-rate-exceeded up-integrity-protection-not-possible
		release-due-to-discontinuous-coverage`),
	pdu.TransportCauses,
	per.Enumerate(`normal-release authentication-failure detach unspecified ... csg-subscription-expiry uE-not-in-PLMN-serving-area
		iab-not-authorized`),
	pdu.ProtocolCauses,
	per.Enumerate(`control-processing-overload not-enough-user-plane-processing-resources hardware-failure om-intervention
		unspecified unknown-PLMN ...`),
}

var cause = pdu.Cause(2, codeCause)

func codeCause(c *per.Coder, v *ran.Cause) {
	causes.Code(c, v, func(group *int) { c.Index(group, len(causes)) }, c.Skip)
}

// ngapSpelling and ownSpelling translate the causes that [ran] names and S1AP
// spells in another way. Any other cause keeps its spelling.
var (
	ngapSpelling = map[ran.Cause]ran.Cause{
		"nas/detach":                           ran.CauseDeregister,
		"misc/unknown-PLMN":                    ran.CauseUnknownPLMN,
		"radioNetwork/unknown-mme-ue-s1ap-id":  ran.CauseUnknownUE,
		"radioNetwork/unknown-enb-ue-s1ap-id":  ran.CauseUnknownUE,
		"radioNetwork/unknown-pair-ue-s1ap-id": ran.CauseUnknownUE,
	}
	ownSpelling = map[ran.Cause]ran.Cause{
		ran.CauseDeregister:   "nas/detach",
		ran.CauseUnknownPLMN:  "misc/unknown-PLMN",
		ran.CauseUnknownUE:    "radioNetwork/unknown-pair-ue-s1ap-id",
		ran.CauseSliceUnknown: ran.CauseUnspecified,
	}
)

func respell(m *ran.Message, spelling map[ran.Cause]ran.Cause) {
	change := func(c *ran.Cause) {
		if other, ok := spelling[*c]; ok {
			*c = other
		}
	}
	change(&m.Cause)
	for i := range m.Bearers {
		change(&m.Bearers[i].Cause)
	}
	for i := range m.Failed {
		change(&m.Failed[i].Cause)
	}
}
