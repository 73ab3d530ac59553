// Package nas encodes and decodes the plain NAS messages of 5GS (TS 24.501),
// of EPS (TS 24.301) and of the UE's test mode (TS 38.509), to and from named
// fields.
//
// One table per message drives encoding, decoding, printing, matching and the
// reference. A field is an information element (IE), named as in the message's
// table in lower case with hyphens ("5gsm-cause"), or a part of one, named
// after a dot ("5gmm-capability.s1-mode").
//
// A decoded message keeps the sender's octets: unknown, repeated, misplaced,
// over-long and malformed optional IEs do not fail Decode, and Encode gives
// back the same bytes. No input makes the package panic. A field name that the
// message does not have is a mistake in the program and does panic, so check
// names that come from a file with Type.HasField or Type.Check.
//
// Cryptography is in the package security; Envelope only splits a protected
// message into its parts.
package nas
