//go:build unix

package report

import "os"

// enableEscapes reports whether a terminal obeys escape sequences.
func enableEscapes(*os.File) bool { return os.Getenv("TERM") != "dumb" }
