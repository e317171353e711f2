package manualtest

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

const wildcard = "…"

func splitLines(text string) []string {
	if text == "" {
		return nil
	}
	return strings.Split(strings.TrimSuffix(text, "\n"), "\n")
}

// shows reports whether the lines of a page are all of stdout, in order, mixed with some lines of stderr.
// The rest of stderr is free, since progress depends on the machine's speed.
func shows(shown, stdout, stderr []string) bool {
	if len(shown) == 0 {
		return len(stdout) == 0
	}
	if shown[0] == wildcard {
		return shows(shown[1:], stdout, stderr) || len(stdout) > 0 && shows(shown, stdout[1:], stderr)
	}
	pattern := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(shown[0]), wildcard, ".*") + "$")
	if len(stdout) > 0 && pattern.MatchString(stdout[0]) {
		return shows(shown[1:], stdout[1:], stderr)
	}
	return slices.ContainsFunc(stderr, pattern.MatchString) && shows(shown[1:], stdout, stderr)
}

func TestWrongOutputIsNoticed(t *testing.T) {
	for _, c := range []struct {
		shown, stdout, stderr string
		want                  bool
	}{
		{"a\nb", "a\nb", "progress", true},
		{"done\na", "a", "progress\ndone", true},
		{"took … s\n…\nz", "took 2 s\nx\ny\nz", "", true},
		{"a\nb", "b\na", "", false},
		{"a", "a\nb", "", false},
		{"a\nb", "a", "", false},
		{"", "a", "", false},
		{"1.2", "142", "", false},
		{"18", "18294", "", false},
		{"…\nz", "x\ny", "", false},
	} {
		if got := shows(splitLines(c.shown), splitLines(c.stdout), splitLines(c.stderr)); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
