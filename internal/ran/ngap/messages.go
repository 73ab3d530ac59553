package ngap

import (
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
)

const (
	reject = pdu.Reject
	ignore = pdu.Ignore
)

// protocol has the messages of clause 9.2, with the procedure codes and criticalities of clause 9.4.
var protocol = pdu.Protocol{Name: ran.NGAP, Names: names, KeyIE: securityKey.ID, Messages: []pdu.Message{
	pdu.Define(ran.InitialUEMessage, pdu.Initiating, 15, ignore, pdu.Holds(
		ranID.Mandatory(reject), nasPDU.Mandatory(reject), location.Mandatory(reject),
		establishment.Mandatory(ignore), temporaryID.Optional(reject),
	).Passing(0, 201, 224, 259, 402)),
	// Here and in the request for release, UERANSIM leaves out the AMF's identity until it has been told one.
	pdu.Define(ran.UplinkNAS, pdu.Initiating, 46, ignore, pdu.Holds(
		amfID.Optional(reject), ranID.Mandatory(reject), nasPDU.Mandatory(reject), location.Mandatory(ignore),
	).Passing(239, 246, 247)),
	pdu.Define(ran.DownlinkNAS, pdu.Initiating, 4, ignore, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject), nasPDU.Mandatory(reject), allowedSlices.Optional(reject),
	).Passing(48, 264)),
	pdu.Define(ran.NASNonDelivery, pdu.Initiating, 19, ignore, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject), nasPDU.Mandatory(ignore), cause.Mandatory(ignore),
	)),
	pdu.Define(ran.Paging, pdu.Initiating, 24, ignore, pdu.Holds(
		pagingIdentity.Mandatory(ignore), pagingAreas.Mandatory(ignore),
	)),

	// The UE's rates go with every request: OCUDU refuses some sessions without them.
	pdu.Define(ran.ContextSetupRequest, pdu.Initiating, 14, reject, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject), ueRates.Optional(reject), guami.Mandatory(reject),
		pdu.Bearers(71, "PDUSessionResourceSetupListCxtReq", setupItem).Optional(reject),
		allowedSlices.Mandatory(reject), securityCapabilities.Mandatory(reject), securityKey.Mandatory(reject),
		nasPDU.Optional(ignore),
	).Passing(24, 48, 264)),
	pdu.Define(ran.ContextSetupResponse, pdu.Successful, 14, reject, pdu.Holds(
		amfID.Mandatory(ignore), ranID.Mandatory(ignore),
		pdu.Bearers(72, "PDUSessionResourceSetupListCxtRes", item(setupResponse)).Optional(ignore),
		pdu.Failed(55, "PDUSessionResourceFailedToSetupListCxtRes", item(unsuccessful)).Optional(ignore),
	)),
	pdu.Define(ran.ContextSetupFailure, pdu.Unsuccessful, 14, reject, pdu.Holds(
		amfID.Mandatory(ignore), ranID.Mandatory(ignore),
		pdu.Failed(132, "PDUSessionResourceFailedToSetupListCxtFail", item(unsuccessful)).Optional(ignore),
		cause.Mandatory(ignore),
	)),
	pdu.Define(ran.CapabilityIndication, pdu.Initiating, 44, ignore, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject), pdu.RadioCapability(117).Mandatory(ignore),
	)),
	pdu.Define(ran.ContextReleaseRequest, pdu.Initiating, 42, ignore, pdu.Holds(
		amfID.Optional(reject), ranID.Mandatory(reject),
		pdu.Bearers(133, "PDUSessionResourceListCxtRelReq", bareItem).Optional(reject), cause.Mandatory(ignore),
	).Passing(452)),
	pdu.Define(ran.ContextReleaseCommand, pdu.Initiating, 41, reject, pdu.Holds(
		bothIDs.Mandatory(reject), cause.Mandatory(ignore),
	)),
	pdu.Define(ran.ContextReleaseComplete, pdu.Successful, 41, reject, pdu.Holds(
		amfID.Mandatory(ignore), ranID.Mandatory(ignore), location.Optional(ignore),
		pdu.Bearers(60, "PDUSessionResourceListCxtRelCpl", bareItem).Optional(reject),
	)),

	pdu.Define(ran.BearerSetupRequest, pdu.Initiating, 29, reject, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject), nasPDU.Optional(reject),
		pdu.Bearers(74, "PDUSessionResourceSetupListSUReq", setupItem).Mandatory(reject), ueRates.Optional(ignore),
	)),
	pdu.Define(ran.BearerSetupResponse, pdu.Successful, 29, reject, pdu.Holds(
		amfID.Mandatory(ignore), ranID.Mandatory(ignore),
		pdu.Bearers(75, "PDUSessionResourceSetupListSURes", item(setupResponse)).Optional(ignore),
		pdu.Failed(58, "PDUSessionResourceFailedToSetupListSURes", item(unsuccessful)).Optional(ignore),
	)),
	pdu.Define(ran.BearerModifyRequest, pdu.Initiating, 26, reject, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject),
		pdu.Bearers(64, "PDUSessionResourceModifyListModReq", modifyItem).Mandatory(reject),
	)),
	pdu.Define(ran.BearerModifyResponse, pdu.Successful, 26, reject, pdu.Holds(
		amfID.Mandatory(ignore), ranID.Mandatory(ignore),
		pdu.Bearers(65, "PDUSessionResourceModifyListModRes", item(modifyResponse)).Optional(ignore),
		pdu.Failed(54, "PDUSessionResourceFailedToModifyListModRes", item(unsuccessful)).Optional(ignore),
	)),
	pdu.Define(ran.BearerReleaseCommand, pdu.Initiating, 28, reject, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject), nasPDU.Optional(ignore),
		pdu.Bearers(79, "PDUSessionResourceToReleaseListRelCmd", item(releaseCommand)).Mandatory(reject),
	)),
	pdu.Define(ran.BearerReleaseResponse, pdu.Successful, 28, reject, pdu.Holds(
		amfID.Mandatory(ignore), ranID.Mandatory(ignore),
		pdu.Bearers(70, "PDUSessionResourceReleasedListRelRes", item(releaseResponse)).Mandatory(ignore),
	)),

	pdu.Define(ran.SetupRequest, pdu.Initiating, 21, reject, pdu.Holds(
		globalNodeID.Mandatory(reject), nodeName.Optional(ignore), supportedAreas.Mandatory(reject),
		pdu.PagingDRX(21).Mandatory(ignore),
	).Passing(475)),
	pdu.Define(ran.SetupResponse, pdu.Successful, 21, reject, pdu.Holds(
		pdu.NodeName(1, "AMFName").Mandatory(reject), servedGUAMIs.Mandatory(reject),
		pdu.Capacity(86, "RelativeAMFCapacity").Mandatory(ignore), supportedPLMNs.Mandatory(reject),
	).Passing(467, 476)),
	pdu.Define(ran.SetupFailure, pdu.Unsuccessful, 21, reject, pdu.Holds(cause.Mandatory(ignore))),
	pdu.Define(ran.ConfigurationUpdate, pdu.Initiating, 35, reject, pdu.Holds(
		nodeName.Optional(ignore), supportedAreas.Optional(reject), globalNodeID.Optional(ignore),
	).Passing(167, 475)),
	pdu.Define(ran.ConfigurationAck, pdu.Successful, 35, reject, pdu.Holds[pdu.Values]()),
	pdu.Define(ran.ConfigurationFailure, pdu.Unsuccessful, 35, reject, pdu.Holds(cause.Mandatory(ignore))),
	pdu.Define(ran.Reset, pdu.Initiating, 20, reject, pdu.Holds(cause.Mandatory(ignore), resetType.Mandatory(reject))),
	pdu.Define(ran.ResetAck, pdu.Successful, 20, reject, pdu.Holds(resetList.Optional(ignore))),
	pdu.Define(ran.ErrorIndication, pdu.Initiating, 9, ignore, pdu.Holds(
		amfID.Optional(ignore), ranID.Optional(ignore), cause.Optional(ignore),
	)),
}}
