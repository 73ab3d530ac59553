// Package configs holds the data that is built into uebench.
package configs

import "embed"

// FS holds the folders cases, procedures, profiles, benches and schemas.
//
//go:embed */*
var FS embed.FS
