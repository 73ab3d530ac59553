package ran_test

import (
	"bytes"
	"encoding/hex"
	"testing"

	"github.com/free5gc/ngap/aper"
	"github.com/free5gc/ngap/ie"
	"github.com/free5gc/ngap/message"

	"github.com/uebench/uebench/internal/ran"
)

// TestFree5GCAgrees has the library's generated code decode and encode each NGAP sample.
// It insists on the mandatory IEs, and writes the order and criticalities of the ASN.1.
func TestFree5GCAgrees(t *testing.T) {
	for _, s := range ng.samples {
		ours := ng.mustEncode(t, &s.Message)
		m, err := message.Parse(ours)
		if err != nil {
			t.Errorf("%s: %v", s.Name, err)
			continue
		}
		if theirs, err := m.MarshalBinary(); err != nil || !bytes.Equal(ours, theirs) {
			t.Errorf("%s: %v\n  ours %x\ntheirs %x", s.Name, err, ours, theirs)
		}
	}
}

// TestFree5GCRefusesLaterExtensions holds the reason why package ngap does not use the library's messages.
func TestFree5GCRefusesLaterExtensions(t *testing.T) {
	if _, err := message.Parse(ng.edited(t, ran.UplinkNAS, replace(121, extendedLocation))); err == nil {
		t.Error("the library now skips an unknown extension: correct the comment of package ngap")
	}
}

// TestFlowsOfOtherCores reads a voice flow with every optional part, as the library writes it, and the flow after it.
func TestFlowsOfOtherCores(t *testing.T) {
	rate := &ie.BitRate{Value: 128000}
	flow := func(id int64, qos ie.QosCharacteristicsAlt) ie.QosFlowSetupRequestItem {
		return ie.QosFlowSetupRequestItem{
			QosFlowIdentifier: &ie.QosFlowIdentifier{Value: id},
			ERABID:            &ie.ERABID{Value: 5},
			QosFlowLevelQosParameters: &ie.QosFlowLevelQosParameters{
				QosCharacteristics: &ie.QosCharacteristics{Choice: qos},
				AllocationAndRetentionPriority: &ie.AllocationAndRetentionPriority{
					PriorityLevelARP: &ie.PriorityLevelARP{Value: 2}, PreEmptionCapability: &ie.PreEmptionCapability{Value: 1},
					PreEmptionVulnerability: &ie.PreEmptionVulnerability{Value: 1},
				},
				GBRQosInformation: &ie.GBRQosInformation{
					MaximumFlowBitRateDL: rate, MaximumFlowBitRateUL: rate, GuaranteedFlowBitRateDL: rate, GuaranteedFlowBitRateUL: rate,
					NotificationControl:     &ie.NotificationControl{},
					MaximumPacketLossRateDL: &ie.PacketLossRate{Value: 10}, MaximumPacketLossRateUL: &ie.PacketLossRate{Value: 20},
				},
				ReflectiveQosAttribute: &ie.ReflectiveQosAttribute{}, AdditionalQosFlowInformation: &ie.AdditionalQosFlowInformation{},
			},
		}
	}
	priority, window, burst := &ie.PriorityLevelQos{Value: 20}, &ie.AveragingWindow{Value: 2000}, &ie.MaximumDataBurstVolume{Value: 100000}
	flows := ie.QosFlowSetupRequestList{List: []ie.QosFlowSetupRequestItem{
		flow(1, &ie.Dynamic5QIDescriptor{
			PriorityLevelQos: priority, PacketDelayBudget: &ie.PacketDelayBudget{Value: 200},
			PacketErrorRate: &ie.PacketErrorRate{PERScalar: new(int64(1)), PERExponent: new(int64(2))},
			FiveQI:          &ie.FiveQI{Value: 82}, DelayCritical: &ie.DelayCritical{}, AveragingWindow: window, MaximumDataBurstVolume: burst,
		}),
		flow(2, &ie.NonDynamic5QIDescriptor{FiveQI: &ie.FiveQI{Value: 1}, PriorityLevelQos: priority, AveragingWindow: window, MaximumDataBurstVolume: burst}),
		flow(3, &ie.NonDynamic5QIDescriptor{FiveQI: &ie.FiveQI{Value: 2}}),
	}}
	data := aper.NewPerBitData(nil)
	if err := flows.Write(data); err != nil {
		t.Fatal(err)
	}
	sized := func(b []byte) []byte { return append([]byte{0x80 | byte(len(b)>>8), byte(len(b))}, b...) }
	transfer := append(unhex("00 0003  008b 00 0a 01f0 c0000201 01020304  0086 00 01 00  0088 00"), sized(data.Bytes())...)
	list := append(unhex("00 00 05 0020"), sized(transfer)...)

	got, err := ng.decode(ng.edited(t, ran.BearerSetupRequest, replace(74, hex.EncodeToString(list))))
	if err != nil {
		t.Fatal(err)
	}
	wantSame(t, got, ng.changed(ran.BearerSetupRequest, func(m *ran.Message) {
		m.Bearers = []ran.Bearer{{ID: 5, Slice: embb, Type: 1, Tunnel: v4, Flows: []ran.Flow{{ID: 1, QoS: 82}, {ID: 2, QoS: 1}, {ID: 3, QoS: 2}}}}
	}))
}
