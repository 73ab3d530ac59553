package ngap

import (
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
	"github.com/uebench/uebench/internal/ran/per"
)

// causes are those of clause 9.3.1.2, spelt as in the ASN.1.
var causes = pdu.Causes{
	per.Enumerate(`unspecified txnrelocoverall-expiry successful-handover release-due-to-ngran-generated-reason
		release-due-to-5gc-generated-reason handover-cancelled partial-handover
		ho-failure-in-target-5GC-ngran-node-or-target-system ho-target-not-allowed tngrelocoverall-expiry
		tngrelocprep-expiry cell-not-available unknown-targetID no-radio-resources-available-in-target-cell
		unknown-local-UE-NGAP-ID inconsistent-remote-UE-NGAP-ID handover-desirable-for-radio-reason
		time-critical-handover resource-optimisation-handover reduce-load-in-serving-cell user-inactivity
		radio-connection-with-ue-lost radio-resources-not-available invalid-qos-combination
		failure-in-radio-interface-procedure interaction-with-other-procedure unknown-PDU-session-ID unkown-qos-flow-ID
		multiple-PDU-session-ID-instances multiple-qos-flow-ID-instances
		encryption-and-or-integrity-protection-algorithms-not-supported ng-intra-system-handover-triggered
		ng-inter-system-handover-triggered xn-handover-triggered not-supported-5QI-value ue-context-transfer
		ims-voice-eps-fallback-or-rat-fallback-triggered up-integrity-protection-not-possible
		up-confidentiality-protection-not-possible slice-not-supported ue-in-rrc-inactive-state-not-reachable
		redirection resources-not-available-for-the-slice ue-max-integrity-protected-data-rate-reason
		release-due-to-cn-detected-mobility ... n26-interface-not-available release-due-to-pre-emption
		multiple-location-reporting-reference-ID-instances rsn-not-available-for-the-up npn-access-denied
		cag-only-access-denied insufficient-ue-capabilities redcap-ue-not-supported unknown-MBS-Session-ID
		indicated-MBS-session-area-information-not-served-by-the-gNB inconsistent-slice-info-for-the-session
		misaligned-association-for-multicast-unicast eredcap-ue-not-supported two-rx-xr-ue-not-supported
		aerial-ue-flight-information-reporting-initiation-failure unknown-RAN-AIoT-Device-NGAP-ID
		requested-AIoT-service-area-information-not-served-by-the-gNB unknown-AIoT-session aiot-device-not-reachable
		multiple-AIoT-session-ID-instances`),
	pdu.TransportCauses,
	per.Enumerate(`normal-release authentication-failure deregister unspecified ... uE-not-in-PLMN-serving-area
		mobile-IAB-not-authorized iAB-not-authorized no-aiot-NAS-response`),
	pdu.ProtocolCauses,
	per.Enumerate(`control-processing-overload not-enough-user-plane-processing-resources hardware-failure om-intervention
		unknown-PLMN-or-SNPN unspecified ...`),
}

var cause = pdu.Cause(15, codeCause)

func codeCause(c *per.Coder, v *ran.Cause) {
	causes.Code(c, v, func(group *int) { c.Choice(group, len(causes)+1) }, c.SkipField)
}
