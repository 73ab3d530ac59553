package ran_test

import (
	"reflect"
	"testing"

	"github.com/uebench/uebench/internal/ran"
)

func wantSame(t testing.TB, got, want *ran.Message) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("\n got %+v\nwant %+v", got, want)
	}
}

func TestRoundTrip(t *testing.T) {
	for _, c := range codecs {
		for _, s := range c.samples {
			t.Run(c.name+"/"+s.Name, func(t *testing.T) {
				got, err := c.decode(c.mustEncode(t, &s.Message))
				if err != nil {
					t.Fatal(err)
				}
				if s.Kind == ran.Paging && s.HasTMSI {
					s.IMSI = "" // only its remainder travels
				}
				wantSame(t, got, &s.Message)
			})
		}
	}
}
