//go:build !linux

package httpguard

import (
	"net"
	"time"
)

func setUserTimeout(*net.TCPConn, time.Duration) {}
