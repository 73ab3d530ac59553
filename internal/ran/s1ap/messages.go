package s1ap

import (
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
)

const (
	reject = pdu.Reject
	ignore = pdu.Ignore
)

// protocol has the messages of clause 9.1, with the procedure codes and criticalities of clause 9.3.
var protocol = pdu.Protocol{Name: ran.S1AP, Names: names, KeyIE: securityKey.ID, Messages: []pdu.Message{
	pdu.Define(ran.InitialUEMessage, pdu.Initiating, 12, ignore, pdu.Holds(
		enbID.Mandatory(reject), nasPDU.Mandatory(reject), trackingArea.Mandatory(reject), cell.Mandatory(ignore).Spare(),
		establishment.Mandatory(ignore).Spare(), temporaryID.Optional(reject).Spare(), registeredMME.Optional(reject).Spare(),
	)),
	pdu.Define(ran.UplinkNAS, pdu.Initiating, 13, ignore, pdu.Holds(
		mmeID.Mandatory(reject), enbID.Mandatory(reject), nasPDU.Mandatory(reject),
		cell.Mandatory(ignore).Spare(), trackingArea.Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.DownlinkNAS, pdu.Initiating, 11, ignore, pdu.Holds(
		mmeID.Mandatory(reject), enbID.Mandatory(reject), nasPDU.Mandatory(reject),
	)),
	pdu.Define(ran.NASNonDelivery, pdu.Initiating, 16, ignore, pdu.Holds(
		mmeID.Mandatory(reject), enbID.Mandatory(reject), nasPDU.Mandatory(ignore).Spare(), cause.Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.Paging, pdu.Initiating, 10, ignore, pdu.Holds(
		identityIndex.Mandatory(ignore), pagingIdentity.Mandatory(ignore), domain.Mandatory(ignore), pagingAreas.Mandatory(ignore),
	)),

	pdu.Define(ran.ContextSetupRequest, pdu.Initiating, 9, reject, pdu.Holds(
		mmeID.Mandatory(reject), enbID.Mandatory(reject), ueRates.Mandatory(reject),
		toSetUp(24, "E-RABToBeSetupListCtxtSUReq", 52, true).Mandatory(reject),
		securityCapabilities.Mandatory(reject), securityKey.Mandatory(reject),
	)),
	pdu.Define(ran.ContextSetupResponse, pdu.Successful, 9, reject, pdu.Holds(
		mmeID.Mandatory(ignore), enbID.Mandatory(ignore),
		pdu.Bearers(51, "E-RABSetupListCtxtSURes", setUpItem(50)).Mandatory(ignore),
		pdu.Failed(48, "E-RABFailedToSetupListCtxtSURes", itemWithCause).Optional(ignore),
	)),
	pdu.Define(ran.ContextSetupFailure, pdu.Unsuccessful, 9, reject, pdu.Holds(
		mmeID.Mandatory(ignore), enbID.Mandatory(ignore), cause.Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.CapabilityIndication, pdu.Initiating, 22, ignore, pdu.Holds(
		mmeID.Mandatory(reject), enbID.Mandatory(reject), pdu.RadioCapability(74).Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.ContextReleaseRequest, pdu.Initiating, 18, ignore, pdu.Holds(
		mmeID.Mandatory(reject), enbID.Mandatory(reject), cause.Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.ContextReleaseCommand, pdu.Initiating, 23, reject, pdu.Holds(
		bothIDs.Mandatory(reject), cause.Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.ContextReleaseComplete, pdu.Successful, 23, reject, pdu.Holds(
		mmeID.Mandatory(ignore), enbID.Mandatory(ignore),
	)),

	pdu.Define(ran.BearerSetupRequest, pdu.Initiating, 5, reject, pdu.Holds(
		mmeID.Mandatory(reject), enbID.Mandatory(reject), ueRates.Optional(reject),
		toSetUp(16, "E-RABToBeSetupListBearerSUReq", 17, false).Mandatory(reject),
	)),
	pdu.Define(ran.BearerSetupResponse, pdu.Successful, 5, reject, pdu.Holds(
		mmeID.Mandatory(ignore), enbID.Mandatory(ignore),
		pdu.Bearers(28, "E-RABSetupListBearerSURes", setUpItem(39)).Optional(ignore),
		pdu.Failed(29, "E-RABFailedToSetupListBearerSURes", itemWithCause).Optional(ignore),
	)),
	pdu.Define(ran.BearerModifyRequest, pdu.Initiating, 6, reject, pdu.Holds(
		mmeID.Mandatory(reject), enbID.Mandatory(reject), ueRates.Optional(reject),
		toModify.Mandatory(reject),
	)),
	pdu.Define(ran.BearerReleaseCommand, pdu.Initiating, 7, reject, pdu.Holds(
		mmeID.Mandatory(reject), enbID.Mandatory(reject),
		pdu.Bearers(33, "E-RABToBeReleasedList", itemWithCause).Mandatory(ignore), nasPDU.Optional(ignore),
	)),
	pdu.Define(ran.BearerReleaseResponse, pdu.Successful, 7, reject, pdu.Holds(
		mmeID.Mandatory(ignore), enbID.Mandatory(ignore),
		pdu.Bearers(69, "E-RABReleaseListBearerRelComp", releasedItem).Optional(ignore).Spare(),
		pdu.Failed(34, "E-RABFailedToReleaseList", itemWithCause).Optional(ignore).Spare(),
	)),

	pdu.Define(ran.SetupRequest, pdu.Initiating, 17, reject, pdu.Holds(
		globalNodeID.Mandatory(reject), nodeName.Optional(ignore).Spare(), supportedAreas.Mandatory(reject),
		pdu.PagingDRX(137).Mandatory(ignore).Spare(),
	)),
	pdu.Define(ran.SetupResponse, pdu.Successful, 17, reject, pdu.Holds(
		pdu.NodeName(61, "MMEname").Optional(ignore), servedGUMMEIs.Mandatory(reject),
		pdu.Capacity(87, "RelativeMMECapacity").Mandatory(ignore),
	)),
	pdu.Define(ran.SetupFailure, pdu.Unsuccessful, 17, reject, pdu.Holds(cause.Mandatory(ignore).Spare())),
	pdu.Define(ran.ConfigurationUpdate, pdu.Initiating, 29, reject, pdu.Holds(
		nodeName.Optional(ignore).Spare(), supportedAreas.Optional(reject),
	)),
	pdu.Define(ran.ConfigurationAck, pdu.Successful, 29, reject, pdu.Holds[pdu.Values]()),
	pdu.Define(ran.ConfigurationFailure, pdu.Unsuccessful, 29, reject, pdu.Holds(cause.Mandatory(ignore).Spare())),
	pdu.Define(ran.Reset, pdu.Initiating, 14, reject, pdu.Holds(cause.Mandatory(ignore).Spare(), resetType.Mandatory(reject))),
	pdu.Define(ran.ResetAck, pdu.Successful, 14, reject, pdu.Holds(resetList.Optional(ignore))),
	pdu.Define(ran.ErrorIndication, pdu.Initiating, 15, ignore, pdu.Holds(
		mmeID.Optional(ignore), enbID.Optional(ignore), cause.Optional(ignore).Spare(),
	)),
}}
