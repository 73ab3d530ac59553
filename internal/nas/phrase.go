package nas

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A phrase is the text of a value that has too many parts to tell them by position, such as a QoS rule.
// Its words stand alone, have a value, or hold a phrase: "default qfi=1 filter(id=1 uplink match-all)".
// Semicolons join the phrases of a list.
type phrase []word

type word struct {
	*keyword
	value []byte
	inner phrase
}

// keyword is what a word can start with.
type keyword struct {
	name   string
	code   uint8      // what stands for it on the wire, if anything does
	form   *valueForm // of its value; nil if it has none
	within vocabulary // of the phrase in its brackets; nil if it has none
	many   bool       // a phrase may have it more than once
}

// valueForm ties the octets of a word's value to their text.
type valueForm struct {
	size    int // 0: any
	parse   func(text string) ([]byte, error)
	format  func(value []byte) string
	meaning func(value []byte) string // alike for equal values; nil if their texts are
}

// vocabulary lists the keywords of a phrase. Those that share a name differ in the form of their value.
type vocabulary []*keyword

func (v vocabulary) byCode(code uint8) *keyword {
	if i := slices.IndexFunc(v, func(k *keyword) bool { return k.code == code }); i >= 0 {
		return v[i]
	}
	return nil
}

// choices makes the keywords for the values of a code, from 1.
func choices(names ...string) (v vocabulary) {
	for i, name := range names {
		v = append(v, &keyword{name: name, code: uint8(i + 1)})
	}
	return v
}

func (v vocabulary) String() string {
	var names []string
	for _, k := range v {
		switch {
		case k.form == anyOctets:
			names = append(names, otherParameter+"N=")
		case k.form != nil:
			names = append(names, k.name+"=")
		case k.within != nil:
			names = append(names, k.name+"(...)")
		default:
			names = append(names, k.name)
		}
	}
	return strings.Join(slices.Compact(names), ", ")
}

var wordPattern = regexp.MustCompile(`^([^\s,=()]+)(?:\s*=\s*([^\s,()]*)|\s*(\([^()]*\)))?[\s,]*`)

// parse reads the words of one phrase, in any order and letter case.
func (v vocabulary) parse(text string) (p phrase, err error) {
	for text = strings.TrimSpace(text); text != ""; {
		m := wordPattern.FindStringSubmatch(text)
		if m == nil {
			return nil, fmt.Errorf("cannot read %.40q: write words such as name, name=value or name(...), and close each bracket", text)
		}
		w, err := v.parseWord(strings.ToLower(m[1]), m[2], m[3])
		if err != nil {
			return nil, err
		}
		if !w.many && p.has(w.keyword) {
			return nil, fmt.Errorf("%s comes twice: remove one, or put a semicolon between two entries", w.name)
		}
		p, text = append(p, w), text[len(m[0]):]
	}
	if p == nil {
		return nil, fmt.Errorf("an entry is empty: write some of %s", v)
	}
	return p, nil
}

func (v vocabulary) parseWord(name, value, bracket string) (w word, err error) {
	for _, k := range v {
		if k.name != name || (k.form != nil) != (value != "") || (k.within != nil) != (bracket != "") {
			continue
		}
		switch w = (word{keyword: k}); {
		case k.form != nil:
			w.value, err = k.form.parse(value)
		case k.within != nil:
			w.inner, err = k.within.parse(strings.Trim(bracket, "()"))
		}
		if err == nil {
			return w, nil
		}
	}
	if err != nil {
		return w, fmt.Errorf("%s: %w", name, err)
	}
	return w, fmt.Errorf("%.40q does not fit here: use %s", name+cmp.Or(bracket, strings.TrimSuffix("="+value, "=")), v)
}

// parsePhrases reads a list, and builds each entry.
func parsePhrases[T any](text string, v vocabulary, build func(phrase) (T, error)) ([]T, error) {
	return parseList(strings.TrimSuffix(strings.TrimSpace(text), ";"), ";", func(text string) (entry T, err error) {
		p, err := v.parse(text)
		if err != nil {
			return entry, err
		}
		return build(p)
	})
}

func (p phrase) has(k *keyword) bool {
	return slices.ContainsFunc(p, func(w word) bool { return w.keyword == k })
}

// value gives nil if the word is not there.
func (p phrase) value(k *keyword) []byte {
	if i := slices.IndexFunc(p, func(w word) bool { return w.keyword == k }); i >= 0 {
		return p[i].value
	}
	return nil
}

// octet gives the value of a word of one octet.
func (p phrase) octet(k *keyword) (n uint8, ok bool) { return uint8(bigEndian(p.value(k))), p.has(k) }

// among gives the words that are of a vocabulary.
func (p phrase) among(v vocabulary) phrase {
	return slices.DeleteFunc(slices.Clone(p), func(w word) bool { return !slices.Contains(v, w.keyword) })
}

// choice gives the code of the one word that is among the choices.
func (p phrase) choice(what string, v vocabulary) (uint8, error) {
	if chosen := p.among(v); len(chosen) == 1 {
		return chosen[0].code, nil
	}
	return 0, fmt.Errorf("%.60q needs one %s: %s", p, what, v)
}

// with adds a word if there is such a keyword and the condition holds.
func (p phrase) with(condition bool, k *keyword, value ...byte) phrase {
	if condition && k != nil {
		return append(p, word{keyword: k, value: value})
	}
	return p
}

func (w word) String() string {
	switch {
	case w.form != nil:
		return w.name + "=" + w.form.format(w.value)
	case w.within != nil:
		return w.name + "(" + w.inner.String() + ")"
	}
	return w.name
}

func (p phrase) String() string { return joinList(p, " ") }

// meaning is alike for words that differ only in their order or coding.
func (w word) meaning() string {
	switch {
	case w.within != nil:
		return w.name + "(" + w.inner.meaning() + ")"
	case w.form != nil && w.form.meaning != nil:
		return w.name + "=" + w.form.meaning(w.value)
	}
	return w.String()
}

func (p phrase) meaning() string { return inAnyOrder(p, word.meaning, " ") }

func inAnyOrder[T any](list []T, text func(T) string, separator string) string {
	texts := make([]string, len(list))
	for i, item := range list {
		texts[i] = text(item)
	}
	slices.Sort(texts)
	return strings.Join(texts, separator)
}

// covers reports whether p has all that want says.
func (p phrase) covers(want phrase) bool {
	return coversAll(p, want, func(have, want word) bool {
		return have.keyword == want.keyword && (have.within != nil && have.inner.covers(want.inner) || have.meaning() == want.meaning())
	})
}

// phraseCodec makes the codec of a value type whose text is phrases. "includes" asks only about the words that it gives.
func phraseCodec[T fmt.Stringer](v vocabulary, phrases func(T) []phrase,
	decode func([]byte) (T, error), encode func(T) ([]byte, error), parse func(string) (T, error),
) *typed[T] {
	meaning := func(value T) string { return inAnyOrder(phrases(value), phrase.meaning, ";") }
	return &typed[T]{
		decode: decode, encode: encode, parse: parse, format: T.String, exact: true,
		equal: func(have, want T) bool { return meaning(have) == meaning(want) },
		partial: func(text string) (func(T) bool, error) {
			want, err := parsePhrases(text, v, func(p phrase) (phrase, error) { return p, nil })
			return func(have T) bool { return coversAll(phrases(have), want, phrase.covers) }, err
		},
	}
}
