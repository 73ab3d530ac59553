package cell

import (
	"encoding/base64"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

const hidden = "(hidden)"

// Password is text that does not print.
type Password string

// String hides the password.
func (Password) String() string { return hidden }

// GoString hides the password.
func (Password) GoString() string { return hidden }

// MarshalText hides the password.
func (Password) MarshalText() ([]byte, error) { return []byte(hidden), nil }

// hide takes out of text the secrets that equipment may echo, in each form in which they are sent.
func (c Control) hide(text string) string {
	var secrets []string
	add := func(user, password string) {
		if password != "" {
			quoted := fmt.Sprintf("%q", password)
			secrets = append(secrets, password, url.PathEscape(password), quoted[1:len(quoted)-1], base64.StdEncoding.EncodeToString([]byte(user+":"+password)))
		}
	}
	add(c.login(), string(c.Password))
	if c.Kind == kindHTTP {
		for _, target := range slices.Concat(c.On, c.Off) {
			if u, err := url.Parse(target); err == nil {
				password, _ := u.User.Password()
				add(u.User.Username(), password)
				add("", u.RawQuery)
			}
		}
	}
	// The longest first, in case one holds another.
	slices.SortFunc(secrets, func(a, b string) int { return len(b) - len(a) })
	var pairs []string
	for _, s := range secrets {
		pairs = append(pairs, s, hidden)
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// quote makes what equipment said fit for a one-line error. It hides before it cuts, so that no half of a secret is left.
func (c Control) quote(reply string) string {
	text := strings.Join(strings.Fields(c.hide(reply)), " ")
	if len(text) > maxQuote {
		text = text[:maxQuote] + "..."
	}
	return fmt.Sprintf("%q", text)
}
