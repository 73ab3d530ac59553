package ss

import (
	"encoding/binary"
	"slices"

	"github.com/uebench/uebench/internal/nas"
)

// The container identifiers of TS 24.008 10.5.6.3.
const (
	pcoDNS       = 0x000d
	pcoMTU       = 0x0010
	pcoSessionID = 0x001a
	pcoSlice     = 0x001b
	pcoQoSRules  = 0x001c
	pcoAMBR      = 0x001d
	pcoQoSFlows  = 0x001f
	pcoIPCP      = 0x8021
)

// configurationOptions answers what the UE asked for in the PCO of its request.
func (n *Network) configurationOptions(asked nas.PCO) (given nas.PCO) {
	if request, ok := asked.Find(pcoIPCP); ok {
		for _, packet := range answerIPCP(request, n.cfg.DNS.AsSlice()) {
			given = append(given, nas.Container{ID: pcoIPCP, Data: packet})
		}
	}
	if _, ok := asked.Find(pcoDNS); ok {
		given = append(given, nas.Container{ID: pcoDNS, Data: n.cfg.DNS.AsSlice()})
	}
	if _, ok := asked.Find(pcoMTU); ok {
		given = append(given, nas.Container{ID: pcoMTU, Data: binary.BigEndian.AppendUint16(nil, n.cfg.MTU)})
	}
	return given
}

// answerIPCP sorts the options of a Configure-Request into at most one packet each of Ack, Nak and
// Reject (TS 29.061 11.2.1.2). The Nak is what tells the UE its DNS servers (RFC 1877).
func answerIPCP(request, dns []byte) (packets [][]byte) {
	const (
		configureRequest, ack, nak, reject = 1, 2, 3, 4
		primaryDNS, secondaryDNS           = 129, 131
		header                             = 4
	)
	if len(request) < header || request[0] != configureRequest {
		return nil
	}
	var sorted [reject + 1][]byte
	options := request[header:max(header, min(len(request), int(binary.BigEndian.Uint16(request[2:]))))]
	for len(options) >= 2 && options[1] >= 2 && int(options[1]) <= len(options) {
		option, code := options[:options[1]], nak
		switch options = options[len(option):]; {
		case option[0] != primaryDNS && option[0] != secondaryDNS || len(option) != 2+len(dns):
			code = reject
		case slices.Equal(option[2:], dns):
			code = ack
		default:
			option = slices.Concat(option[:2], dns)
		}
		sorted[code] = append(sorted[code], option...)
	}
	for code, options := range sorted {
		if len(options) > 0 {
			packet := binary.BigEndian.AppendUint16([]byte{byte(code), request[1]}, uint16(header+len(options)))
			packets = append(packets, append(packet, options...))
		}
	}
	return packets
}
