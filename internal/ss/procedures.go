package ss

import (
	"time"

	"github.com/uebench/uebench/internal/nas"
)

// A procedure is all that the network knows of one message. One that has no entry is sent as a step gives it, and changes nothing.
type procedure struct {
	// defaults names the mandatory IEs that build fills in. A step must give any other.
	defaults []string
	// variants are what a step can ask for that no fixed value can say, as it depends on the keys or on what the UE has sent.
	variants map[string]string
	// build fills in the message from the UE's context, and changes nothing but the draft.
	build func(*draft) error
	// sent is what sending the message changes in that context, and received what its coming does.
	sent     func(*draft)
	received func(*UE, *Uplink)

	// answers is the request that the message ends, and whose PTI it carries in 5GSM and ESM.
	answers nas.Type
	// timer is when the message is repeated for want of an answer (TS 24.501 and TS 24.301, tables 10.2.2 and 10.3.2).
	timer time.Duration
	// binding is true if a UE must answer before it may leave, registered or not.
	binding bool
	// early is true if the message goes plain until secure exchange is established, as the UE may have other keys.
	early bool
}

// answerLimit is the network's timer for most answers from the UE: T3522, T3550, T3560 and T3570.
const answerLimit = 6 * time.Second

var eapFailure = map[string]string{"eap-failure": "it carries EAP-Failure in place of EAP-Success"}

var procedures = map[nas.Type]procedure{
	// Registration, service and de-registration.
	nas.RegistrationRequest: {received: registrationRequested},
	nas.RegistrationAccept: {
		defaults: []string{"5gs-registration-result"}, build: buildRegistrationAccept, sent: registrationAccepted, answers: nas.RegistrationRequest, timer: answerLimit,
	},
	nas.RegistrationReject: {sent: requestRejected, answers: nas.RegistrationRequest},
	nas.ServiceRequest:     {received: serviceRequested},
	nas.ServiceAccept:      {build: buildServiceAccept, sent: serviceAccepted, answers: nas.ServiceRequest},
	nas.ServiceReject:      {build: buildServiceReject, sent: requestRejected, answers: nas.ServiceRequest},
	nas.DeregistrationRequestNetwork: {
		defaults: []string{"de-registration-type"}, build: buildDeregistration, sent: deregistrationRequested, timer: answerLimit, binding: true,
	},
	nas.DeregistrationRequestUE:     {received: deregistered},
	nas.DeregistrationAcceptUE:      {answers: nas.DeregistrationRequestUE},
	nas.DeregistrationAcceptNetwork: {received: deregistered},
	nas.ConfigurationUpdateCommand:  {build: buildConfigurationUpdate, sent: adoptConfiguration, timer: answerLimit},
	nas.IdentityRequest:             {timer: answerLimit, binding: true, early: true},
	nas.IdentityResponse:            {received: identityGiven},

	// Authentication and security mode.
	nas.AuthenticationRequest: {
		defaults: []string{"ngksi", "abba"}, build: buildChallenge, sent: challengeSent, timer: answerLimit, binding: true, early: true,
		variants: map[string]string{
			"wrong-mac":         "the MAC in AUTN is wrong",
			"no-separation-bit": "the separation bit in the AMF field of AUTN is 0",
			"stale-sqn":         "the USIM must ask for resynchronisation",
			"protected":         "ciphered if the UE has shown on this connection that it holds the network's keys, and else plain",
			"eap-challenge":     "an EAP-AKA' challenge in place of 5G AKA; the variants for AUTN go with it",
			"eap-other-network": "an EAP-AKA' challenge that is made for the serving network name of another PLMN",
			"eap-identity":      "an EAP-AKA' request for any identity",
			"eap-notification":  "the EAP-AKA' notification of a general failure, which has no AT_MAC",
		},
	},
	nas.AuthenticationResponse: {received: checkResponse},
	nas.AuthenticationFailure:  {received: resynchronise},
	nas.AuthenticationResult:   {defaults: []string{"ngksi", eapField}, variants: eapFailure, build: buildResult, sent: eapResultSent, early: true},
	nas.AuthenticationReject: {
		variants: map[string]string{"eap-failure": "it carries EAP-Failure"}, build: buildAuthenticationReject, sent: authenticationRejected, early: true,
	},
	nas.SecurityModeCommand: {
		defaults: []string{"selected-nas-security-algorithms", "ngksi", "replayed-ue-security-capabilities"},
		build:    buildSecurityMode, sent: securityModeSent, timer: answerLimit, binding: true,
		variants: map[string]string{
			"wrong-capabilities": "the replayed 5GS algorithms are the inverse of those that the UE announced",
			"discarded-keys":     "it names the keys of an authentication that no SECURITY MODE COMMAND followed",
			"mapped-keys":        "it takes into use the context that is mapped from EPS (TS 33.501 8.6.2)",
		},
	},
	nas.SecurityModeComplete:                      {received: securityComplete},
	nas.SecurityModeReject:                        {received: securityRejected},
	nas.NetworkSliceSpecificAuthenticationCommand: {defaults: []string{eapField}, build: buildSliceChallenge, sent: sliceChallengeSent, timer: 15 * time.Second},
	nas.NetworkSliceSpecificAuthenticationResult:  {defaults: []string{eapField}, variants: eapFailure, build: buildSliceResult},

	// PDU sessions. What the UE sends of them goes to sessionMessage.
	nas.DLNASTransport: {defaults: []string{"payload-container-type", "payload-container"}, build: buildReturnedRequest, sent: requestReturned},
	nas.PDUSessionEstablishmentAccept: {
		defaults: []string{"selected-pdu-session-type", "selected-ssc-mode", "authorized-qos-rules", "session-ambr"},
		build:    buildSessionAccept, sent: sessionGranted, answers: nas.PDUSessionEstablishmentRequest,
	},
	nas.PDUSessionEstablishmentReject:   {build: buildRefusal, sent: sessionRejected, answers: nas.PDUSessionEstablishmentRequest},
	nas.PDUSessionAuthenticationCommand: {defaults: []string{eapField}, build: buildSessionChallenge, sent: sessionChallengeSent, timer: 15 * time.Second},
	nas.PDUSessionAuthenticationResult:  {build: buildSessionResult},
	nas.PDUSessionModificationCommand:   {build: buildModification, sent: closeRequest, answers: nas.PDUSessionModificationRequest, timer: 16 * time.Second},
	nas.PDUSessionModificationReject:    {sent: closeRequest, answers: nas.PDUSessionModificationRequest},
	nas.PDUSessionReleaseCommand: {
		defaults: []string{"5gsm-cause"}, build: buildRelease, sent: sessionReleased, answers: nas.PDUSessionReleaseRequest, timer: 16 * time.Second,
	},
	nas.PDUSessionReleaseReject: {sent: closeRequest, answers: nas.PDUSessionReleaseRequest},

	// SMS and test mode.
	nas.CPData: {
		defaults: []string{relayField}, build: buildShortMessage, sent: shortMessageSent, received: shortMessageReceived,
		variants: map[string]string{"sms-deliver": "a short message for the UE, in a new transaction, in place of the RP-ACK for the UE's last one"},
	},
	nas.CPAck:              {build: buildTransaction, received: shortMessageReceived},
	nas.CPError:            {build: buildTransaction, received: shortMessageReceived},
	nas.ActivateTestMode:   {defaults: []string{"ue-test-loop-mode"}, build: buildTestMode, sent: testModeSwitched},
	nas.DeactivateTestMode: {sent: testModeSwitched},

	// EPS.
	nas.AttachRequest: {received: attachRequested},
	nas.AttachAccept: {
		defaults: []string{"eps-attach-result", "t3412-value", "tai-list", "esm-message-container"}, build: buildAttachAccept, sent: attachAccepted,
		answers: nas.AttachRequest, timer: answerLimit,
	},
	nas.AttachReject:              {answers: nas.AttachRequest},
	nas.AttachComplete:            {received: attachCompleted},
	nas.TrackingAreaUpdateRequest: {received: areaUpdateRequested},
	nas.TrackingAreaUpdateAccept: {
		defaults: []string{"eps-update-result"}, build: buildAreaUpdateAccept, sent: locationGiven, answers: nas.TrackingAreaUpdateRequest, timer: answerLimit,
	},
	nas.TrackingAreaUpdateReject: {answers: nas.TrackingAreaUpdateRequest},
	nas.EPSServiceReject:         {answers: nas.EPSServiceRequest},
	nas.DetachRequestNetwork:     {timer: answerLimit, binding: true},
	nas.DetachRequestUE:          {received: deregistered},
	nas.DetachAcceptNetwork:      {received: deregistered},
	nas.EPSIdentityRequest:       {timer: answerLimit, binding: true, early: true},
	nas.EPSIdentityResponse:      {received: identityGiven},
	nas.EPSAuthenticationRequest: {
		defaults: []string{"nas-key-set-identifier", "authentication-parameter-rand", "authentication-parameter-autn"},
		build:    buildChallenge, sent: challengeSent, timer: answerLimit, binding: true, early: true,
	},
	nas.EPSAuthenticationResponse: {received: checkResponse},
	nas.EPSAuthenticationFailure:  {received: resynchronise},
	nas.EPSAuthenticationReject:   {sent: authenticationRejected, early: true},
	nas.EPSSecurityModeCommand: {
		defaults: []string{"selected-nas-security-algorithms", "nas-key-set-identifier", "replayed-ue-security-capabilities"},
		build:    buildSecurityMode, sent: securityModeSent, timer: answerLimit, binding: true,
	},
	nas.EPSSecurityModeComplete:                {received: securityComplete},
	nas.EPSSecurityModeReject:                  {received: securityRejected},
	nas.ESMInformationRequest:                  {answers: nas.PDNConnectivityRequest, timer: 4 * time.Second},
	nas.ActivateDefaultEPSBearerContextRequest: defaultBearer,
	nas.PDNConnectivityReject:                  {sent: sessionRejected, answers: nas.PDNConnectivityRequest},
	nas.DeactivateEPSBearerContextRequest: {
		defaults: []string{"esm-cause"}, build: buildRelease, sent: sessionReleased, answers: nas.PDNDisconnectRequest, timer: 8 * time.Second,
	},
}

// defaultBearer stands apart, as ATTACH ACCEPT holds its message.
var defaultBearer = procedure{
	defaults: []string{"eps-qos", "access-point-name", "pdn-address"},
	build:    buildDefaultBearer, sent: sessionGranted, answers: nas.PDNConnectivityRequest, timer: 8 * time.Second,
}

// Defaults names the mandatory IEs of a message that the network fills in.
func Defaults(t nas.Type) []string { return procedures[t].defaults }

// Variants gives the meaning of each variant of a message.
func Variants(t nas.Type) map[string]string { return procedures[t].variants }
