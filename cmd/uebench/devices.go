package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/drivers"
)

func init() { register(newDevicesCommand) }

func newDevicesCommand() *cobra.Command {
	var asJSON, askAll bool
	cmd := &cobra.Command{
		Use:   "devices",
		Short: "List the attached devices and their AT ports",
		Long: "List the attached devices and their AT ports. A device that a profile knows as a modem is asked\n" +
			"for its maker, model and firmware. Nothing is written to any other device without --ask-all.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			devices, err := drivers.Discover(cmd.Context(), askAll)
			if err != nil {
				return deviceExit(err)
			}
			if asJSON {
				return deviceExit(printDeviceJSON(cmd.OutOrStdout(), devices))
			}
			printAttached(cmd.OutOrStdout(), devices)
			return nil
		},
	}
	cmd.Flags().BoolVar(&askAll, "ask-all", false, "send AT commands to every port, known as a modem's or not")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func printAttached(w io.Writer, devices []drivers.Attached) {
	if len(devices) == 0 {
		fmt.Fprintln(w, "No USB serial device is attached. Check the cable, the supply, and that the system has a driver for it.")
	}
	for i, d := range devices {
		if i > 0 {
			fmt.Fprintln(w)
		}
		fmt.Fprintln(w, cmp.Or(strings.TrimSpace(d.Maker+" "+d.Model), d.Product, "Unknown device"))
		ports := make([]string, len(d.Ports))
		for j, p := range d.Ports {
			if ports[j] = p.Name; p.Interface >= 0 {
				ports[j] += fmt.Sprintf(" (interface %d)", p.Interface)
			}
		}
		at := cmp.Or(d.ATPort, "none found: "+d.Problem)
		if !d.Asked {
			at = "not looked for, as this is no known modem; --ask-all tries its ports"
		}
		printFacts(w, "  ", [][2]string{
			{"firmware", d.Firmware}, {"profile", d.Profile}, {"usb-id", d.USBID}, {"usb-serial", d.USBSerial},
			{"usb-path", d.USBPath}, {"ports", strings.Join(ports, ", ")}, {"AT port", at},
		})
	}
}

// printFacts prints names and values in two columns, leaving out the empty values.
func printFacts(w io.Writer, indent string, facts [][2]string) {
	width := 0
	for _, f := range facts {
		width = max(width, len(f[0]))
	}
	for _, f := range facts {
		if f[1] != "" {
			fmt.Fprintf(w, "%s%-*s  %s\n", indent, width, f[0], f[1])
		}
	}
}
