// Package verdicts holds the tests that run cases on the simulated bench and look at their verdicts. It has no code of its own.
package verdicts
