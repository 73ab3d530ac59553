package report

import (
	"fmt"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/gtpu"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/ran/s1ap"
)

func nasFields(e event.Event) ([]nas.Node, error) {
	dir := nas.Downlink
	if e.Uplink {
		dir = nas.Uplink
	}
	m, err := nas.Decode(e.Bytes, dir)
	if m == nil {
		return nil, err
	}
	return m.Tree(), err
}

type nodes []nas.Node

func (n *nodes) add(present bool, title string, value any, parts ...nas.Node) {
	if present {
		*n = append(*n, nas.Node{Title: title, Value: fmt.Sprint(value), Children: parts})
	}
}

func decodeRadio(e event.Event) (*ran.Message, error) {
	if e.Kind == event.S1AP {
		return s1ap.Decode(e.Bytes)
	}
	return ngap.Decode(e.Bytes)
}

// radioFields picks what can explain a verdict. The capture has the rest.
func radioFields(m *ran.Message) []nas.Node {
	var n nodes
	n.add(m.UE.HasCore, "UE ID in the core", m.UE.Core)
	n.add(m.UE.HasRAN, "UE ID in the RAN", m.UE.RAN)
	n.add(m.Cause != "", "Cause", m.Cause)
	n.add(m.Establishment != "", "RRC establishment cause", m.Establishment)
	n.add(m.NodeName != "", "Node name", m.NodeName)
	n.add(m.TAI != nas.TAI{}, "TAI", m.TAI)
	n.add(m.CellID != 0, "Cell identity", m.CellID)
	n.add(m.HasTMSI || m.Kind == ran.Paging, "TMSI", fmt.Sprintf("%08x", m.Core.TMSI))
	for _, area := range m.Areas {
		n.add(true, "Tracking area", area.TAI)
	}
	n.add(len(m.Slices) > 0, "Slices", m.Slices.Words())
	n.add(len(m.NAS) > 0, "NAS PDU", plural(len(m.NAS), "octet"))
	for _, b := range m.Bearers {
		n.add(true, "Bearer", b.ID, bearerFields(b)...)
	}
	for _, b := range m.Failed {
		n.add(true, "Failed bearer", b.ID, bearerFields(b)...)
	}
	return n
}

func bearerFields(b ran.Bearer) (n nodes) {
	n.add(b.Slice != nas.SNSSAI{}, "S-NSSAI", b.Slice)
	n.add(b.Tunnel.Addr.IsValid(), "Tunnel", fmt.Sprintf("%s, TEID %08x", b.Tunnel.Addr, b.Tunnel.TEID))
	for _, flow := range b.Flows {
		n.add(true, "QoS flow", flow.ID)
	}
	n.add(b.Cause != "", "Cause", b.Cause)
	n.add(len(b.NAS) > 0, "NAS PDU", plural(len(b.NAS), "octet"))
	return n
}

func tunnelFields(data []byte) ([]nas.Node, error) {
	p, err := gtpu.Decode(data)
	if err != nil {
		return nil, err
	}
	var n nodes
	n.add(true, "TEID", fmt.Sprintf("%08x", p.TEID))
	n.add(p.HasQFI, "QFI", p.QFI)
	if echo, ok := gtpu.ParseEcho(p.Payload); ok {
		n.add(true, "ICMP echo", fmt.Sprintf("%s to %s, sequence number %d", echo.Src, echo.Dst, echo.Seq))
	}
	n.add(len(p.Payload) > 0, "Payload", plural(len(p.Payload), "octet"))
	return n, nil
}
