package cell

import (
	"context"
	"fmt"
	"regexp"
	"strings"
)

var (
	// oaiAnswer ends at the prompt, which OAI sends after each command and not before the first.
	oaiAnswer  = regexp.MustCompile(`(?s)^(.*?)softmodem\w*> ?`)
	oaiFailure = regexp.MustCompile(`(?i)\b(error|failure)\b`)
)

// oai stops and starts layer 1, or changes the simulated channel, over OAI's telnet server.
func (c Control) oai(ctx context.Context, on bool) error {
	u, err := c.endpoint()
	if err != nil {
		return err
	}
	// OAI refuses to enter the state that it is in.
	commands, already := []string{"o1 stop_modem"}, "cannot stop, nr-softmodem not running"
	if on {
		commands, already = []string{"o1 start_modem"}, "cannot start, nr-softmodem already running"
	}
	option := "--telnetsrv.shrmod o1"
	if c.Kind == kindRFSim {
		commands, option = nil, "--rfsimulator.options chanmod"
		for _, model := range c.channels() {
			commands = append(commands, fmt.Sprintf("channelmod modify %d ploss %s", model, c.level(on)))
		}
	}
	return c.overTelnet(ctx, u.Host, func(s *session) error {
		for _, command := range commands {
			found, err := s.ask(command+"\n", oaiAnswer)
			if err != nil {
				return fmt.Errorf("%w (OAI serves one telnet client at a time)", err)
			}
			switch reply := found[1]; {
			case strings.Contains(reply, "is not a softmodem command"):
				return fmt.Errorf("OAI does not know %q: start it with %s", command, option)
			case oaiFailure.MatchString(reply) && !strings.Contains(reply, already):
				return fmt.Errorf("OAI answered %q with %s", command, c.quote(reply))
			}
		}
		return nil
	})
}
