package atcmd

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// SliceField is where TS 27.007 10.1.1 puts the S-NSSAI in +CGDCONT, the cid being field 1.
const SliceField = 18

// Context is the definition of a PDU session or PDN connection (TS 27.007 10.1.1).
type Context struct {
	CID int
	// Type is "IP", "IPV6", "IPV4V6" or another PDP type.
	Type string
	// DNN is empty to let the network choose.
	DNN string
	// SNSSAI is nil for a session that names no slice.
	SNSSAI *SNSSAI
	// Emergency is the request type 1. Such a context has no slice.
	Emergency bool
	// Parameters is the text after "+CGDCONT:", in a context that was read from a device.
	Parameters string
	// Field is where the S-NSSAI stood in that text, the cid being field 1.
	Field int
}

// A DNN is made of the labels of TS 23.003 9.1. Devices also use the underscore.
var (
	validDNN  = regexp.MustCompile(`^[A-Za-z0-9_-]{1,63}(\.[A-Za-z0-9_-]{1,63})*$`)
	validType = regexp.MustCompile(`^[A-Za-z0-9-]{1,16}$`)
)

const maxDNNBytes = 99

// Define returns the +CGDCONT command, with the S-NSSAI in the given field:
// [SliceField] on a device that follows the standard.
func (c Context) Define(sliceField int) (string, error) {
	if c.DNN != "" && (len(c.DNN) > maxDNNBytes || !validDNN.MatchString(c.DNN)) {
		return "", fmt.Errorf("DNN %.110q is %w; use up to %d letters, digits, hyphens and dots", c.DNN, ErrSyntax, maxDNNBytes)
	}
	if !validType.MatchString(c.Type) {
		return "", fmt.Errorf("PDP type %.40q is %w; use IP, IPV6 or IPV4V6", c.Type, ErrSyntax)
	}
	command := fmt.Sprintf(`AT+CGDCONT=%d,"%s","%s"`, c.CID, c.Type, c.DNN)
	if c.Emergency {
		return command + ",,,,,1", nil
	}
	if c.SNSSAI == nil {
		return command, nil
	}
	if sliceField < 5 || sliceField > 64 {
		return "", fmt.Errorf("an S-NSSAI in field %d is %w; the standard field is %d", sliceField, ErrSyntax, SliceField)
	}
	// The field before the S-NSSAI is the SSC mode, and 0 means mode 1.
	return fmt.Sprintf(`%s%s0,"%s"`, command, strings.Repeat(",", sliceField-4), strings.ToUpper(c.SNSSAI.String())), nil
}

// ParseContexts reads the lines of a reply to +CGDCONT?, and sorts them by cid.
// Devices read the S-NSSAI back in various fields; it is the first after the address that can be nothing else.
func ParseContexts(lines []string) ([]Context, error) {
	var contexts []Context
	err := eachLineOf(lines, "+CGDCONT", 3, func(rest string, f []field) error {
		if len(f) == 0 {
			return nil // some devices send the bare prefix when nothing is defined
		}
		cid, err := number(f, 0)
		if err != nil {
			return err
		}
		f = append(f, field{}, field{})
		c := Context{CID: cid, Type: f[1].text, DNN: f[2].text, Parameters: rest, Emergency: len(f) > 7 && f[7].text == "1"}
		for i := 4; i < len(f); i++ {
			if s, err := ParseSNSSAI(f[i].text); err == nil && (s.HasSD || f[i].quoted && (len(f[i].text) > 1 || i >= SliceField-2)) {
				c.SNSSAI, c.Field = &s, i+1
				break
			}
		}
		contexts = append(contexts, c)
		return nil
	})
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(contexts, func(a, b Context) int { return a.CID - b.CID })
	return contexts, nil
}

// ParseActive reads the lines of a reply to +CGACT? (TS 27.007 10.1.10), and returns the active cids.
func ParseActive(lines []string) ([]int, error) {
	var active []int
	err := eachLine(lines, "+CGACT", func(_ string, f []field) error {
		if len(f) == 0 {
			return nil
		}
		cid, err := number(f, 0)
		if err != nil {
			return err
		}
		state, err := number(f, 1)
		if state == 1 {
			active = append(active, cid)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return active, nil
}
