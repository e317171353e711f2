package dotrows

import (
	"errors"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph/formats/dot"
)

// FuzzRead checks that any text is read or refused in one line, and that no string or comment in a
// valid graph can hide the nesting that follows it.
func FuzzRead(f *testing.F) {
	f.Add(`a:n -> "b\"" -> {c; subgraph s {d}} [label=<<b>"</b>>] // "`)
	f.Add("\"//a\\n//b\" -> subgraph s {} /* \" */\n# \"\n")
	f.Add("\"a\" /* + */ +\n\"b\" -> \"c\" + \"")
	deep := strings.Repeat("{", maxDepth) + strings.Repeat("}", maxDepth)
	f.Fuzz(func(t *testing.T, statements string) {
		text, rows := "digraph mygraph {"+statements+"\n}\n", 0
		_, err := Read([]byte(text), func(string, string) error {
			if rows++; rows > 10_000 {
				return errors.New("enough")
			}
			return nil
		})
		if err != nil {
			if strings.ContainsAny(err.Error(), "\r\n") {
				t.Errorf("the error has several lines: %q", err)
			}
			return
		}
		nested := text + "digraph {" + deep + "}"
		if file, err := dot.ParseString(nested); err == nil && strings.Count(file.Graphs[len(file.Graphs)-1].String(), "{") > maxDepth && checkLimits([]byte(nested)) == nil {
			t.Errorf("%q hides the nesting", statements)
		}
	})
}
