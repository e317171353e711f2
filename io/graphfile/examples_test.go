package graphfile_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/io/graphfile"
)

// files maps names to contents.
type files map[string]string

func (f files) write(t *testing.T) string {
	folder := t.TempDir()
	for name, content := range f {
		path := filepath.Join(folder, name)
		must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		must(t, os.WriteFile(path, []byte(content), 0o600))
	}
	return folder
}

// outcome is what came of reading an input: its sorted graph, and its error or its warnings.
type outcome struct {
	graph   string
	message string
	refused bool
}

func readPath(t *testing.T, pattern string, opts options, pieceBytes int64) outcome {
	t.Helper()
	var g graph
	var pieces []graphfile.Piece
	var tallies []graphfile.Tally
	found, err := graphfile.Find(t.Context(), pattern)
	if err == nil {
		pieces, err = graphfile.Plan(t.Context(), found, opts, pieceBytes)
	}
	if err == nil {
		tallies, err = readTallies(t.Context(), pieces, &g)
	}
	if err != nil {
		return outcome{message: err.Error(), refused: true}
	}
	summary := graphfile.Summarize(pieces, tallies)
	return outcome{graph: slices.Compact(g.sorted()).String(), message: strings.Join(summary.Warnings, "\n")}
}

// example is an input and what must come of it. With neither warns nor refuses it must be read in silence.
type example struct {
	about string
	files files
	opts  options
	// want is the sorted graph. Under a message, it is the graph once the first flags that the message
	// advises are passed, and is empty if it advises none.
	want           string
	warns, refuses string
}

func one(name, content string) files { return files{name: content} }

func checkExamples(t *testing.T, examples []example) {
	for _, c := range examples {
		t.Run(c.about, func(t *testing.T) { c.check(t, c.files.write(t)) })
	}
}

func (c example) check(t *testing.T, pattern string) {
	t.Helper()
	for _, pieceBytes := range []int64{uncut, 4099, 5} {
		if info, err := os.Stat(pattern); pieceBytes == 5 && (err != nil || !info.IsDir() && info.Size() > 4096 || c.files.size() > 4096) {
			continue
		}
		got, says := readPath(t, pattern, c.opts, pieceBytes), c.warns+c.refuses
		if got.refused != (c.refuses != "") || (got.message == "") != (says == "") || !strings.Contains(got.message, says) ||
			c.warns != "" && !strings.HasPrefix(got.message, "warning: ") {
			t.Fatalf("in pieces of %d: got %.200q and the message %q; want a warning %q or a refusal %q", pieceBytes, got.graph, got.message, c.warns, c.refuses)
		}
		if says != "" && c.want != "" {
			got = readPath(t, pattern, follow(t, got.message, c.opts), pieceBytes)
			if got.message != "" {
				t.Fatalf("following the advice gave %q", got.message)
			}
		}
		if c.want != "" && got.graph != c.want {
			t.Fatalf("in pieces of %d: got %.300q; want %.300q", pieceBytes, got.graph, c.want)
		}
	}
}

func (f files) size() (total int) {
	for _, content := range f {
		total += len(content)
	}
	return total
}

var (
	advisedFlags = regexp.MustCompile(`(?:pass|as with)(?: --\w+ (?:'[^']*'|[^\s;]*[^\s;,]))+`)
	advisedFlag  = regexp.MustCompile(`--(\w+) (?:'([^']*)'|(\S+))`)
)

// follow does what a user would: it adds the first flags that a message advises.
func follow(t *testing.T, message string, opts options) options {
	t.Helper()
	flags := advisedFlags.FindString(message)
	if flags == "" {
		t.Fatalf("no flag is advised in %q", message)
	}
	return withFlags(opts, flags)
}

func withFlags(opts options, flags string) options {
	fields := map[string]*string{
		"format": &opts.Format, "columns": &opts.Columns, "header": &opts.Header, "where": &opts.Where,
		"delimiter": &opts.Delimiter, "null": &opts.Null, "encoding": &opts.Encoding, "quotes": &opts.Quotes,
	}
	for _, flag := range advisedFlag.FindAllStringSubmatch(flags, -1) {
		*fields[flag[1]] = flag[2] + flag[3]
	}
	return opts
}
