// Package e2e holds the tests that run uebench as a user does, against programs in
// other processes and on the wall clock: its own stand-alone simulator and agent,
// and other people's stacks. docs/peers.md says how to run the latter.
package e2e
