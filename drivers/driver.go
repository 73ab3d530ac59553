// Package drivers carries out actions on a device: switch it on, request a
// session, read its NSSAI. Each way of reaching a device is a [Driver].
package drivers

import (
	"context"
	"errors"

	"github.com/uebench/uebench/atcmd"
)

// Driver performs some of the actions on one device.
type Driver interface {
	// Actions lists what Do can perform.
	Actions() []Action
	// Do performs one action. An action that makes the device signal (a session
	// request, say) returns as soon as the device has been told: the network
	// judges what follows. An error means that the action did not reach the device.
	Do(ctx context.Context, req Request) (Result, error)
	// Close frees the device.
	Close() error
}

// Action is something that a user or a test step asks of a device.
type Action string

// The actions.
const (
	SwitchOn       Action = "switch-on"
	SwitchOff      Action = "switch-off"
	PowerCycle     Action = "power-cycle"
	Register       Action = "register"
	Deregister     Action = "deregister"
	RequestSession Action = "request-session" // a PDU session or, in S1 mode, a PDN connection
	ModifySession  Action = "modify-session"
	ReleaseSession Action = "release-session"
	ReadNSSAI      Action = "read-nssai"
	SetNSSAI       Action = "set-nssai" // sets the default configured NSSAI; an empty list deletes it
	ReadStatus     Action = "status"    // succeeds only if the device itself answers
	Restore        Action = "restore"   // undoes what the driver changed, such as the contexts it defined
	Repair         Action = "repair"    // makes the safe repairs of the [Finding]s
	SendAT         Action = "at"
	MMI            Action = "mmi" // an upper-tester command that is no other action
)

// Request is an action with its arguments.
type Request struct {
	Action Action `json:"action"`
	// DNN and SNSSAI describe a session; either may be empty. To modify or
	// release a session, give the values with which it was requested.
	DNN string `json:"dnn,omitempty"`
	// SNSSAI is written as in TS 27.007, "01" or "01.00000b". SetNSSAI takes a list joined with ":".
	SNSSAI string `json:"s_nssai,omitempty"`
	// PLMN is the MCC and MNC whose NSSAI is read, such as "00101". For [Repair] and a [Full]
	// status it lists the bench's, joined with ","; without any, the USIM's own and the test PLMNs count.
	PLMN string `json:"plmn,omitempty"`
	// Command is the AT command line, or the name of the MMI command.
	Command string `json:"command,omitempty"`
	// Params are the parameters of an MMI command. ModifySession takes "5qi", the 5QI to ask for.
	Params map[string]string `json:"params,omitempty"`
}

// Parameters of actions other than [MMI].
const (
	// Rung is for [SwitchOff]: how many steps of the device's power ladder to pass over, for one that is stuck.
	Rung = "rung"
	// Cut, with any value, makes a [SwitchOff] start at the first step that cuts the supply, if there is one.
	Cut = "cut"
	// Patient, with any value, makes a [SwitchOff] wait for a command that holds the port, rather than climb the ladder.
	Patient = "patient"
	// Full, with any value, adds the IMEI, the signal and the findings to [ReadStatus].
	Full = "full"
	// Only limits [Repair] to the finding of that name.
	Only = "only"
	// Emergency, with any value, makes [RequestSession] ask for an emergency session.
	Emergency = "emergency"
	// Text is what a [SendAT] gives a command that prompts, such as +CMGS.
	Text = "text"
	// Unawaited, with any value, makes [SendAT] return once the command is written.
	Unawaited = "unawaited"
)

// Result is what came of an action.
type Result struct {
	// Detail says what was done, for the report: "AT+CGACT=1,4 written".
	Detail string `json:"detail,omitempty"`
	// Power says how the device was switched.
	Power  PowerKind    `json:"power,omitempty"`
	NSSAI  *atcmd.NSSAI `json:"nssai,omitempty"`
	Status *Status      `json:"status,omitempty"`
	Reply  *atcmd.Reply `json:"reply,omitempty"`
}

// PowerKind is a way of switching a device off and on.
type PowerKind string

// The ways of switching, weakest first.
const (
	PowerRadio  PowerKind = "radio"      // only the radio goes off; the device de-registers
	PowerSwitch PowerKind = "switch-off" // an orderly shutdown; the device de-registers
	PowerReset  PowerKind = "reset"      // a restart by command; the device may not de-register
	PowerCut    PowerKind = "cut"        // the supply is removed; the device sends nothing
)

// Status is what a device says of itself. A field is empty where it says nothing.
type Status struct {
	Maker    string `json:"maker,omitempty"`
	Model    string `json:"model,omitempty"`
	Firmware string `json:"firmware,omitempty"`
	IMSI     string `json:"imsi,omitempty"`
	// SIM is "ready", "absent", "busy", or else the device's own words, such as the password that it waits for.
	SIM string `json:"sim,omitempty"`
	// Radio is "on" or "off".
	Radio string `json:"radio,omitempty"`
	// Registration is "not registered", "home", "searching", "denied", "roaming" or "unknown", or else as [atcmd.Registration] has it.
	Registration string `json:"registration,omitempty"`
	// Busy is the command that holds the port. The device has then not been asked, and only its name is given.
	Busy string `json:"busy,omitempty"`

	// These are read only for a [Full] status.
	IMEI     string     `json:"imei,omitempty"`
	Signal   string     `json:"signal,omitempty"`
	Findings *[]Finding `json:"findings,omitempty"`
}

// Finding is a stored setting that may keep a device off the air.
type Finding struct {
	Name string `json:"name"`
	Text string `json:"text"`
	Fix  string `json:"fix"`
	// Blocks is true if the device cannot come on the air like this, and Repairable if [Repair] would mend it.
	Blocks     bool `json:"blocks"`
	Repairable bool `json:"repairable"`
}

// An error from Do wraps one of these where it applies. Any other error means that the bench broke.
var (
	// ErrRefused means that the device answered, and said no.
	ErrRefused = errors.New("the device refused")
	// ErrUnsupported means that no driver of the device performs the action.
	ErrUnsupported = errors.New("no driver performs this action")
	// ErrInvalid means that the request itself is wrong; nothing reached the device.
	ErrInvalid = errors.New("invalid request")
	// ErrBusy means that a command holds the device's port, and that nothing else could serve the action.
	ErrBusy = errors.New("the port is busy")
	// ErrOff means that the device cannot answer before a [SwitchOn], as with a program that has not been started.
	ErrOff = errors.New("switch the device on first")
)

// Event is something that passed between a driver and its device.
type Event struct {
	Kind EventKind `json:"kind"`
	Text string    `json:"text"`
}

// EventKind says what an [Event] reports.
type EventKind string

// The kinds of event.
const (
	EventSent     EventKind = "sent"     // a line to the device
	EventReceived EventKind = "received" // a line from the device
	EventNote     EventKind = "note"
	// EventLost reports that the device went away or restarted when nobody had asked it to.
	EventLost EventKind = "lost"
)
