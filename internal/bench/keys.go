package bench

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/yamlfile"
)

// Secret is a key in a bench file: the key itself, {env: NAME} or {file: PATH}.
// It is fetched only when a run needs it, so that a file can be checked without its keys.
type Secret struct {
	pos     yamlfile.Pos
	literal func() string // a function, so that no print of the struct shows it
	source  SecretSource
}

// SecretSource says where a key is kept.
type SecretSource struct {
	Env  string `yaml:"env" doc:"The environment variable that holds the key."`
	File string `yaml:"file" doc:"The file that holds the key, relative to the bench file."`
}

// Literal returns a secret that is given in place.
func Literal(text string) *Secret { return &Secret{literal: func() string { return text }} }

// UnmarshalNode implements yamlfile.Unmarshaler.
func (s *Secret) UnmarshalNode(n *yamlfile.Node) error {
	if s.pos = n.Pos; n.Kind == yamlfile.Scalar {
		for _, prefix := range []string{"$", "%", "env:", "file:"} {
			if strings.HasPrefix(n.Text, prefix) {
				return n.Errorf("a key that is kept elsewhere is written {env: NAME} or {file: PATH}")
			}
		}
		s.literal = func() string { return n.Text }
		return nil
	}
	if err := n.Decode(&s.source); err != nil {
		return err
	}
	if (s.source.Env == "") == (s.source.File == "") {
		return n.Errorf("a key is hex digits, {env: NAME} or {file: PATH}")
	}
	return nil
}

func (s *Secret) fetch() ([]byte, error) {
	switch {
	case s.literal != nil:
		return []byte(s.literal()), nil
	case s.source.Env != "":
		if value := os.Getenv(s.source.Env); value != "" {
			return []byte(value), nil
		}
		return nil, s.pos.Errorf("the environment variable %s is not set; export the key in it", s.source.Env)
	}
	path := s.source.File
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(s.pos.File), path)
	}
	data, err := yamlfile.ReadFile(path)
	if err != nil {
		return nil, s.pos.Errorf("%w", err)
	}
	if text, err := yamlfile.DecodeText(path, data); err == nil { // else it is DER
		data = text
	}
	return data, nil
}

func (s *Secret) key(name string) (k security.Key, err error) {
	text, err := s.fetch()
	if err != nil {
		return k, err
	}
	if err := k.UnmarshalText(text); err != nil {
		return k, s.pos.Errorf("%s: %w", name, err)
	}
	return k, nil
}

// USIM holds the keys of a card.
type USIM struct {
	Algorithm security.Algorithm `yaml:"algorithm" doc:"milenage (the default), or xor for a 3GPP test USIM."`
	K         *Secret            `yaml:"k" doc:"The subscriber key: 32 hex digits, {env: NAME} or {file: PATH}."`
	OPc       *Secret            `yaml:"opc" doc:"For Milenage: the card's OPc."`
	OP        *Secret            `yaml:"op" doc:"For Milenage, in place of opc: the operator's OP."`
	RESLength int                `yaml:"res-length" doc:"The octets of RES that the card gives; 8 for Milenage and 16 for XOR unless given."`
}

// Validate is called by yamlfile.
func (u *USIM) Validate() error {
	switch xor := u.Algorithm == security.XOR; {
	case u.K == nil:
		return errors.New("usim has no k; add the subscriber key")
	case xor && (u.OPc != nil || u.OP != nil):
		return errors.New("the XOR algorithm has no op or opc; remove it, or set algorithm to milenage")
	case !xor && (u.OPc == nil) == (u.OP == nil):
		return errors.New("usim needs either opc or op for Milenage; give one, or set algorithm to xor for a 3GPP test USIM")
	}
	for name, s := range map[string]*Secret{"k": u.K, "opc": u.OPc, "op": u.OP} {
		if s != nil && s.literal != nil {
			if err := new(security.Key).UnmarshalText([]byte(s.literal())); err != nil {
				return fmt.Errorf("%s on line %d: %w", name, s.pos.Line, err)
			}
		}
	}
	return security.USIM{Algorithm: u.Algorithm, RESLength: u.RESLength}.Validate()
}

// Keys fetches the keys.
func (u USIM) Keys() (keys security.USIM, err error) {
	keys = security.USIM{Algorithm: u.Algorithm, RESLength: u.RESLength}
	if u.K == nil {
		return keys, errors.New("a device has no usim; add its keys to the bench file")
	}
	if keys.K, err = u.K.key("k"); err != nil {
		return keys, err
	}
	switch {
	case u.OPc != nil:
		keys.OPc, err = u.OPc.key("opc")
	case u.OP != nil:
		var op security.Key
		op, err = u.OP.key("op")
		keys.OPc = security.OPcFromOP(keys.K, op)
	}
	return keys, err
}

// SUCIKey is a private key of the home network.
type SUCIKey struct {
	ID      uint8   `yaml:"id" doc:"The home network public key identifier on the USIM."`
	Profile string  `yaml:"profile" doc:"The protection scheme: a (X25519) or b (P-256)."`
	Private *Secret `yaml:"private-key" doc:"64 hex digits, or {file: PATH} with the key as OpenSSL writes it."`
}

var suciSchemes = map[string]uint8{"a": security.ProfileA, "b": security.ProfileB}

// Validate is called by yamlfile.
func (k *SUCIKey) Validate() error {
	if k.Profile = strings.ToLower(k.Profile); suciSchemes[k.Profile] == 0 || k.Private == nil {
		return errors.New("a SUCI key needs a profile, a or b, and a private-key")
	}
	if k.Private.literal == nil {
		return nil
	}
	_, err := Network{SUCIKeys: []SUCIKey{*k}}.HomeKeys()
	return err
}

// HomeKeys fetches the keys that reveal SUCIs.
func (n Network) HomeKeys() ([]security.HomeKey, error) {
	var keys []security.HomeKey
	for _, k := range n.SUCIKeys {
		private, err := k.Private.fetch()
		if err != nil {
			return nil, err
		}
		key, err := security.NewHomeKey(k.ID, suciSchemes[k.Profile], private)
		if err != nil {
			return nil, k.Private.pos.Errorf("private-key: %w", err)
		}
		keys = append(keys, key)
	}
	return keys, nil
}

// CheckKeys fetches every key, to find one that is missing before anything runs.
func (b *Bench) CheckKeys() error {
	for _, d := range b.Devices {
		if d.USIM.K == nil {
			return d.Pos.Errorf("%s has no imsi and usim; add both, as the network must know the card", d.Name)
		}
		if _, err := d.USIM.Keys(); err != nil {
			return err
		}
	}
	_, err := b.Network.HomeKeys()
	return err
}

// Ciphering is the number of a NAS ciphering algorithm.
type Ciphering uint8

// UnmarshalText implements encoding.TextUnmarshaler.
func (c *Ciphering) UnmarshalText(text []byte) error {
	return parseAlgorithm(text, "nea", 0, (*uint8)(c))
}

// Integrity is the number of a NAS integrity algorithm. A UE takes the null one only for an emergency.
type Integrity uint8

// UnmarshalText implements encoding.TextUnmarshaler.
func (i *Integrity) UnmarshalText(text []byte) error {
	return parseAlgorithm(text, "nia", 1, (*uint8)(i))
}

func parseAlgorithm(text []byte, prefix string, least uint8, into *uint8) error {
	for n := least; n <= 3; n++ {
		if strings.EqualFold(string(text), fmt.Sprint(prefix, n)) {
			*into = n
			return nil
		}
	}
	return fmt.Errorf("%q is no algorithm; use %s%d to %[2]s3", text, prefix, least)
}
