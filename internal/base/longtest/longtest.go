// Package longtest keeps the slow tests out of a plain "go test".
package longtest

import (
	"os"
	"testing"
)

// Full reports whether HOPSET_FULL is set. Tests that CI has room only for a sample of then do all their work.
func Full() bool { return os.Getenv("HOPSET_FULL") != "" }

// Enabled reports whether HOPSET_LONG is set, as it is by .ci/run. HOPSET_FULL implies it.
func Enabled() bool { return os.Getenv("HOPSET_LONG") != "" || Full() }

// Require skips a test unless the long tests are enabled.
func Require(t testing.TB) {
	t.Helper()
	if !Enabled() {
		t.Skip("a long test; set HOPSET_LONG=1")
	}
}
