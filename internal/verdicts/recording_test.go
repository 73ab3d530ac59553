package verdicts

import (
	"bytes"
	"context"
	"reflect"
	"regexp"
	"testing"
	"time"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/drivers/recording"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
)

// minuted is a device whose requests and outcomes are kept.
type minuted struct {
	agent.Device
	requests *[]drivers.Request
	outcomes *[]drivers.Outcome
}

func (d minuted) Do(ctx context.Context, req drivers.Request) (drivers.Result, error) {
	res, err := d.Device.Do(ctx, req)
	if res.Status != nil {
		res.Status.IMSI = ""
	}
	if res.Reply != nil {
		res.Reply.URCs = nil
	}
	*d.requests, *d.outcomes = append(*d.requests, req), append(*d.outcomes, drivers.NewOutcome(res, err))
	return res, err
}

func TestARecordingOfTheFiveCasesReplays(t *testing.T) {
	var file bytes.Buffer
	var requests []drivers.Request
	var live, replayed []drivers.Outcome
	w := recording.NewWriter(&file)
	wantPass(t, "recorded", trial{options: func(o *bench.Options) {
		o.OpenDevice = func(ctx context.Context, cfg agent.DeviceConfig, options agent.Options) (agent.Device, error) {
			options.OnEvent = w.Event
			d, err := agent.Open(ctx, cfg, options)
			return minuted{d, &requests, &live}, err
		}
	}}.run(t, load(t)...)...)
	w.Event("other", drivers.Event{Kind: drivers.EventSent, Text: `AT+CPIN="123456"`})
	w.Event("other", drivers.Event{Kind: drivers.EventReceived, Text: "+ICCID: 8944501234567890123F, 490154203237518"})
	if secret := regexp.MustCompile(`123456|4901542`).Find(file.Bytes()); secret != nil || !bytes.Contains(file.Bytes(), []byte("001010000000000")) {
		t.Errorf("the recording holds %q, or lacks the masked IMSI", secret)
	}
	modem, err := recording.Load(&file, "sim-1")
	if err != nil {
		t.Fatal(err)
	}
	clock.Simulate(t.Context(), time.Unix(0, 0), func(ctx context.Context) {
		d, err := agent.Open(ctx, agent.DeviceConfig{Name: "ue"}, agent.Options{OpenPort: modem.OpenPort})
		if err != nil {
			t.Fatal(err)
		}
		defer d.Close()
		for _, req := range requests {
			_, _ = minuted{d, new([]drivers.Request), &replayed}.Do(ctx, req)
		}
	})
	if len(live) < 40 {
		t.Fatalf("only %d actions", len(live))
	}
	for i := range live {
		if !reflect.DeepEqual(live[i], replayed[i]) {
			t.Fatalf("%+v gave %+v, and now %+v", requests[i], live[i], replayed[i])
		}
	}
}
