package graphfile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hopset/hopset/io/graphfile"
)

// readTable gives each row as "FILE:LINE number=name|".
func readTable(t testing.TB, opts options, pieceBytes int64, files ...graphfile.File) (string, error) {
	pieces, err := graphfile.PlanTable(t.Context(), files, opts, pieceBytes)
	var text strings.Builder
	for i := 0; i < len(pieces) && err == nil; i++ {
		err = pieces[i].Read(t.Context(), func(row graphfile.TableRow) bool {
			fmt.Fprintf(&text, "%s %s=%s|", pieces[i].Place(t.Context(), row.At), row.Number, row.Name)
			return true
		})
	}
	return text.String(), err
}

func TestTheFormsOfATable(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  "",
		"\uFEFF\"a\r\n# b\n 7 \n\n":         `n:1 0="a|n:2 1=# b|n:3 2= 7 |`,
		"1984 (novel)\nb\n":                 "n:1 0=1984 (novel)|n:2 1=b|",
		"12\n13\n14":                        "n:1 0=12|n:2 1=13|n:3 2=14|",
		"5\ta b\t3\r\n\r\n# note\r007\t\"c": `n:1 5=a b|n:4 007="c|`,
		"# hosts\nid\thost\n0\ta\n":         "n:3 0=a|",
	} {
		for pieceBytes := int64(1); pieceBytes < 20; pieceBytes++ {
			got, err := readTable(t, options{}, pieceBytes, put(t, "n", text))
			if err != nil || got != want {
				t.Fatalf("%q in pieces of %d: got %q, %v; want %q", text, pieceBytes, got, err, want)
			}
		}
	}
	got, err := readTable(t, options{Encoding: "latin1"}, 1, put(t, "n", "0\tcaf\xe9\n"))
	if err != nil || got != "n:1 0=café|" {
		t.Errorf("in a code page: got %q, %v", got, err)
	}
}

func TestABadTableIsRefused(t *testing.T) {
	for _, c := range []struct{ text, start, part string }{
		{"0\ta\n1\tb\n2 c\n", "n:3:", "want a number, a tab and a name"},
		{"0\ta\n-1\tb\n", "n:2:", "want a number"},
		{"0\ta\n1\t\t3\n", "n:2:", "empty"},
		{"a\n\nb\n", "n:3:", "blank line"},
		{"a\ncaf\xe9\n", "n:2:", "--encoding"},
		{strings.Repeat("a\n", 20) + "20\tb\n", "n:21:", "has a tab"},
		{"id,host\n0,a\n1,b\n", "n:", "no tabs"},
		{"0 a\n1 b\n", "n:", "no tabs"},
		{"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03", "n:", "truncated"},
	} {
		_, err := readTable(t, options{}, 5, put(t, "n", c.text))
		wantError(t, err, c.start, c.part)
	}
	_, err := readTable(t, options{}, 5, put(t, "m", "0\ta\n"), put(t, "n", "b\n"))
	wantError(t, err, "n:", "must be the only one")
}

func FuzzTable(f *testing.F) {
	f.Add("# c\nid\thost\r\n0\ta\r1\tb\t2\n", uint8(3))
	f.Add("a\nb\n", uint8(0))
	f.Fuzz(func(t *testing.T, text string, pieceBytes uint8) {
		file := put(t, "n", text)
		want, wholeErr := readTable(t, options{}, 1<<30, file)
		got, err := readTable(t, options{}, int64(pieceBytes), file)
		if got != want || (err == nil) != (wholeErr == nil) {
			t.Errorf("in pieces %q, %v; whole %q, %v", got, err, want, wholeErr)
		}
	})
}
