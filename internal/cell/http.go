package cell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
)

// client goes straight to the host that the user named: a proxy or a redirect would hand a password to another.
var client = &http.Client{
	Transport:     &http.Transport{DisableKeepAlives: true, MaxResponseHeaderBytes: maxReply},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// request returns the start of the body of a 2xx answer. Its errors name only the host.
func (c Control) request(ctx context.Context, method, target string, login *url.Userinfo) (string, error) {
	req, err := http.NewRequestWithContext(ctx, method, target, nil)
	if err != nil {
		return "", errors.New("the URL is not valid")
	}
	if login != nil {
		req.URL.User = login
	}
	host := req.URL.Host
	resp, err := client.Do(req)
	if err != nil {
		return "", unreachable(ctx, host, err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxReply))
	switch code := resp.StatusCode; {
	case code == http.StatusUnauthorized || code == http.StatusForbidden:
		return "", fmt.Errorf("%s answered %d %s: check the user and the password", host, code, http.StatusText(code))
	case code/100 != 2:
		return "", fmt.Errorf("%s answered %d %s: %s", host, code, http.StatusText(code), c.quote(string(body)))
	case err != nil:
		return "", unreachable(ctx, host, err)
	}
	return string(body), nil
}

func (c Control) post(ctx context.Context, on bool) error {
	_, err := c.request(ctx, http.MethodPost, c.state(on)[0], nil)
	return err
}
