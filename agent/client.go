package agent

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/httpguard"
	"github.com/uebench/uebench/internal/yamlfile"
)

const (
	// TokenVariable is the environment variable that holds an agent's token unless another source is named.
	TokenVariable = "UEBENCH_AGENT_TOKEN"
	// maxAnswer bounds the body of an agent's answer, in bytes.
	maxAnswer = 8 << 20
	// requestLimit bounds every request that is not an action or a stream.
	requestLimit = 5 * time.Second
)

// RemoteConfig says how to reach a device that another host's agent owns.
type RemoteConfig struct {
	Agent       string `yaml:"agent" doc:"The URL of the agent that owns the device, such as https://ue-host:7400."`
	AgentDevice string `yaml:"agent-device" doc:"The device's name at the agent, if it is another than here."`
	TokenEnv    string `yaml:"token-env" doc:"The environment variable that holds the agent's token (default UEBENCH_AGENT_TOKEN)."`
	TokenFile   string `yaml:"token-file" doc:"A file that holds the agent's token."`
	CAFile      string `yaml:"ca-file" doc:"A PEM file with the agent's certificate or its issuer's, to trust instead of the system's."`
}

// check reports a mistake in c that shows without a file or a connection.
func (c RemoteConfig) check() error {
	if c.Agent == "" {
		if c != (RemoteConfig{}) {
			return errors.New("agent-device, token-env, token-file and ca-file need agent, the URL of the agent")
		}
		return nil
	}
	// The URL is not quoted: it may hold a secret.
	u, err := url.Parse(c.Agent)
	switch {
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "":
		return errors.New("agent must be a URL such as http://127.0.0.1:7400 or https://ue-host:7400")
	case u.User != nil || u.RawQuery != "" || u.Fragment != "":
		return errors.New("the agent's URL takes no user, password or query; give the token by token-env or token-file")
	case u.Scheme == "http" && !httpguard.IsLoopback(u.Hostname()):
		return fmt.Errorf("an agent on another machine speaks only TLS; write https://%s", u.Host)
	case c.TokenEnv != "" && c.TokenFile != "":
		return errors.New("give token-env or token-file, not both")
	}
	return nil
}

// apiClient makes requests to one agent, on the wall clock.
type apiClient struct {
	url, token string
	http       *http.Client
}

func newAPIClient(c RemoteConfig) (*apiClient, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	token, err := httpguard.ReadToken(c.TokenFile, cmp.Or(c.TokenEnv, TokenVariable))
	if err != nil {
		return nil, err
	}
	if token == "" && c.TokenEnv != "" {
		return nil, errors.New("the variable that token-env names is not set; export the agent's token in it")
	}
	trust := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.CAFile != "" {
		pem, err := yamlfile.ReadFile(c.CAFile)
		if err != nil {
			return nil, fmt.Errorf("ca-file: %w", err)
		}
		if trust.RootCAs = x509.NewCertPool(); !trust.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("ca-file: %s holds no PEM certificate", c.CAFile)
		}
	}
	return &apiClient{strings.TrimRight(c.Agent, "/"), token, &http.Client{
		Transport: &http.Transport{
			DialContext:            (&net.Dialer{Timeout: requestLimit}).DialContext,
			TLSClientConfig:        trust,
			TLSHandshakeTimeout:    requestLimit,
			IdleConnTimeout:        30 * time.Second, // well before the server's, so that no action meets a closing connection
			MaxResponseHeaderBytes: httpguard.MaxHeader,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

type apiRequest struct {
	method, path string
	lease, call  string
	body         any
}

// send returns the agent's response, whatever its status.
func (c *apiClient) send(wall context.Context, r apiRequest) (*http.Response, error) {
	var body []byte
	if r.body != nil {
		var err error
		if body, err = json.Marshal(r.body); err != nil {
			return nil, err
		}
	}
	req, err := http.NewRequestWithContext(wall, r.method, c.url+r.path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Content-Type", "application/json")
	if c.token != "" {
		req.Header.Set("Authorization", "Bearer "+c.token)
	}
	if r.lease != "" {
		req.Header.Set(leaseHeader, r.lease)
	}
	if r.call != "" {
		req.Header.Set(callHeader, r.call)
	}
	resp, err := c.http.Do(req)
	if inner, ok := errors.AsType[*url.Error](err); ok {
		err = inner.Err
	}
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		err = fmt.Errorf("%w; give the agent's certificate as ca-file", err)
	}
	return resp, err
}

// ask makes a short request and decodes a successful answer into into, unless that is nil.
func (c *apiClient) ask(wall context.Context, r apiRequest, into any) error {
	wall, cancel := context.WithTimeoutCause(wall, requestLimit, fmt.Errorf("no answer within %v", requestLimit))
	defer cancel()
	resp, err := c.send(wall, r)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode >= http.StatusMultipleChoices {
		return readRejection(resp)
	}
	if into == nil {
		_, err = io.Copy(io.Discard, io.LimitReader(resp.Body, maxAnswer))
		return err
	}
	return decodeAnswer(resp, into)
}

func decodeAnswer(resp *http.Response, into any) error {
	data, err := io.ReadAll(io.LimitReader(resp.Body, maxAnswer))
	if err == nil && json.Unmarshal(data, into) != nil {
		return fmt.Errorf("its answer (HTTP %d) is not that of a uebench agent; check the URL", resp.StatusCode)
	}
	return err
}

// rejection is an agent's answer that it will not do what was asked.
type rejection struct {
	status int
	text   string
}

func (r rejection) Error() string { return r.text }

func readRejection(resp *http.Response) error {
	var out drivers.Outcome
	if err := decodeAnswer(resp, &out); err != nil {
		return err
	}
	switch {
	case resp.StatusCode == http.StatusUnauthorized:
		return rejection{resp.StatusCode, "HTTP 401: the token is missing or wrong; set " + TokenVariable + ", token-env or token-file"}
	case out.Err() == nil:
		return rejection{resp.StatusCode, fmt.Sprintf("HTTP %d; check the URL", resp.StatusCode)}
	}
	return rejection{resp.StatusCode, out.Err().Error()}
}
