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
		establishment.Mandatory(ignore).Spare(), temporaryID.Optional(reject).Spare(),
	)),
	// Here and in the request for release, UERANSIM leaves out the AMF's identity until it has been told one.
	pdu.Define(ran.UplinkNAS, pdu.Initiating, 46, ignore, pdu.Holds(
		amfID.Optional(reject), ranID.Mandatory(reject), nasPDU.Mandatory(reject), location.Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.DownlinkNAS, pdu.Initiating, 4, ignore, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject), nasPDU.Mandatory(reject), allowedSlices.Optional(reject).Detail(),
	)),
	pdu.Define(ran.NASNonDelivery, pdu.Initiating, 19, ignore, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject), nasPDU.Mandatory(ignore).Spare(), cause.Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.Paging, pdu.Initiating, 24, ignore, pdu.Holds(
		pagingIdentity.Mandatory(ignore), pagingAreas.Mandatory(ignore),
	)),

	// The UE's rates go with every request: OCUDU refuses some sessions without them.
	pdu.Define(ran.ContextSetupRequest, pdu.Initiating, 14, reject, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject), ueRates.Optional(reject).Detail(), guami.Mandatory(reject).Detail(),
		pdu.Bearers(71, "PDUSessionResourceSetupListCxtReq", setupItem).Optional(reject),
		allowedSlices.Mandatory(reject).Detail(), securityCapabilities.Mandatory(reject).Detail(), securityKey.Mandatory(reject).Detail(),
		nasPDU.Optional(ignore),
	)),
	pdu.Define(ran.ContextSetupResponse, pdu.Successful, 14, reject, pdu.Holds(
		amfID.Mandatory(ignore), ranID.Mandatory(ignore),
		pdu.Bearers(72, "PDUSessionResourceSetupListCxtRes", item(setupResponse)).Optional(ignore).Detail(),
		pdu.Failed(55, "PDUSessionResourceFailedToSetupListCxtRes", spareItem(unsuccessful)).Optional(ignore),
	)),
	pdu.Define(ran.ContextSetupFailure, pdu.Unsuccessful, 14, reject, pdu.Holds(
		amfID.Mandatory(ignore), ranID.Mandatory(ignore),
		pdu.Failed(132, "PDUSessionResourceFailedToSetupListCxtFail", spareItem(unsuccessful)).Optional(ignore).Spare(),
		cause.Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.CapabilityIndication, pdu.Initiating, 44, ignore, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject), pdu.RadioCapability(117).Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.ContextReleaseRequest, pdu.Initiating, 42, ignore, pdu.Holds(
		amfID.Optional(reject), ranID.Mandatory(reject),
		pdu.Bearers(133, "PDUSessionResourceListCxtRelReq", bareItem).Optional(reject).Spare(), cause.Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.ContextReleaseCommand, pdu.Initiating, 41, reject, pdu.Holds(
		bothIDs.Mandatory(reject), cause.Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.ContextReleaseComplete, pdu.Successful, 41, reject, pdu.Holds(
		amfID.Mandatory(ignore), ranID.Mandatory(ignore), location.Optional(ignore).Spare().Detail(),
		pdu.Bearers(60, "PDUSessionResourceListCxtRelCpl", bareItem).Optional(reject).Spare(),
	)),

	pdu.Define(ran.BearerSetupRequest, pdu.Initiating, 29, reject, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject), nasPDU.Optional(reject),
		pdu.Bearers(74, "PDUSessionResourceSetupListSUReq", setupItem).Mandatory(reject), ueRates.Optional(ignore).Detail(),
	)),
	pdu.Define(ran.BearerSetupResponse, pdu.Successful, 29, reject, pdu.Holds(
		amfID.Mandatory(ignore), ranID.Mandatory(ignore),
		pdu.Bearers(75, "PDUSessionResourceSetupListSURes", item(setupResponse)).Optional(ignore).Detail(),
		pdu.Failed(58, "PDUSessionResourceFailedToSetupListSURes", spareItem(unsuccessful)).Optional(ignore),
	)),
	pdu.Define(ran.BearerModifyRequest, pdu.Initiating, 26, reject, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject),
		pdu.Bearers(64, "PDUSessionResourceModifyListModReq", modifyItem).Mandatory(reject),
	)),
	pdu.Define(ran.BearerModifyResponse, pdu.Successful, 26, reject, pdu.Holds(
		amfID.Mandatory(ignore), ranID.Mandatory(ignore),
		pdu.Bearers(65, "PDUSessionResourceModifyListModRes", spareItem(modifyResponse)).Optional(ignore),
		pdu.Failed(54, "PDUSessionResourceFailedToModifyListModRes", spareItem(unsuccessful)).Optional(ignore),
	)),
	pdu.Define(ran.BearerReleaseCommand, pdu.Initiating, 28, reject, pdu.Holds(
		amfID.Mandatory(reject), ranID.Mandatory(reject), nasPDU.Optional(ignore),
		pdu.Bearers(79, "PDUSessionResourceToReleaseListRelCmd", item(releaseCommand)).Mandatory(reject),
	)),
	pdu.Define(ran.BearerReleaseResponse, pdu.Successful, 28, reject, pdu.Holds(
		amfID.Mandatory(ignore), ranID.Mandatory(ignore),
		pdu.Bearers(70, "PDUSessionResourceReleasedListRelRes", spareItem(releaseResponse)).Mandatory(ignore).Spare(),
	)),

	pdu.Define(ran.SetupRequest, pdu.Initiating, 21, reject, pdu.Holds(
		globalNodeID.Mandatory(reject), nodeName.Optional(ignore).Spare(), supportedAreas.Mandatory(reject),
		pdu.PagingDRX(21).Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.SetupResponse, pdu.Successful, 21, reject, pdu.Holds(
		pdu.NodeName(1, "AMFName").Mandatory(reject), servedGUAMIs.Mandatory(reject),
		pdu.Capacity(86, "RelativeAMFCapacity").Mandatory(ignore), supportedPLMNs.Mandatory(reject),
	)),
	pdu.Define(ran.SetupFailure, pdu.Unsuccessful, 21, reject, pdu.Holds(cause.Mandatory(ignore).Spare())),
	pdu.Define(ran.ConfigurationUpdate, pdu.Initiating, 35, reject, pdu.Holds(
		nodeName.Optional(ignore).Spare(), supportedAreas.Optional(reject), globalNodeID.Optional(ignore).Spare(),
	)),
	pdu.Define(ran.ConfigurationAck, pdu.Successful, 35, reject, pdu.Holds[pdu.Values]()),
	pdu.Define(ran.ConfigurationFailure, pdu.Unsuccessful, 35, reject, pdu.Holds(cause.Mandatory(ignore).Spare())),
	pdu.Define(ran.Reset, pdu.Initiating, 20, reject, pdu.Holds(cause.Mandatory(ignore).Spare(), resetType.Mandatory(reject))),
	pdu.Define(ran.ResetAck, pdu.Successful, 20, reject, pdu.Holds(resetList.Optional(ignore))),
	pdu.Define(ran.ErrorIndication, pdu.Initiating, 9, ignore, pdu.Holds(
		amfID.Optional(ignore), ranID.Optional(ignore), cause.Optional(ignore).Spare(),
	)),
}}
