package packaging_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/uebench/uebench/drivers"
)

func TestUdevRuleCoversEveryProfile(t *testing.T) {
	t.Setenv("UEBENCH_PROFILES", t.TempDir())
	rules, err := os.ReadFile("70-uebench.rules")
	if err != nil {
		t.Fatal(err)
	}
	profiles, err := drivers.LoadProfiles()
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range profiles {
		for _, usb := range p.Match.USB {
			vendor, product, _ := strings.Cut(usb.ID, ":")
			rule := fmt.Sprintf(`ATTRS{idVendor}==%q, ATTRS{idProduct}==%q, ENV{ID_MM_DEVICE_IGNORE}="1"`, vendor, product)
			if !strings.Contains(string(rules), rule) {
				t.Errorf("70-uebench.rules lacks, for the profile %s: %s", p.Name, rule)
			}
		}
	}
}
