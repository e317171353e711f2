package graphfile_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/hopset/hopset/internal/answer/rowtext"
	"github.com/hopset/hopset/io/graphfile"
)

// limited is a graph that cancels the reading once it is large.
type limited struct {
	graph
	limit  int
	cancel context.CancelFunc
}

func (l *limited) Edge(tail, head []byte) { l.Vertex(slices.Concat(tail, []byte(">"), head)) }

func (l *limited) Vertex(name []byte) {
	if l.graph.Vertex(name); len(l.graph) > l.limit {
		l.cancel()
	}
}

var (
	fuzzedFormats    = []string{"", "edges", "csv", "tsv", "adjacency", "mtx", "dimacs", "jsonl", "dot"}
	fuzzedHeaders    = []string{"", "yes", "no"}
	fuzzedDelimiters = []string{"", "space", "tab", ","}
	fuzzedColumns    = []string{"", "3,1", "src,dst", "1+2,3"}
	fuzzedQuotes     = []string{"", "none"}
	fuzzedNames      = []string{"g", "g.csv", "g.tsv", "g.gr"}
)

// fuzzedInput decodes a number into options and a file name.
func fuzzedInput(choice uint16) (options, string) {
	pick := func(values []string) string {
		value := values[int(choice)%len(values)]
		choice /= uint16(len(values))
		return value
	}
	return options{Format: pick(fuzzedFormats), Header: pick(fuzzedHeaders), Delimiter: pick(fuzzedDelimiters), Columns: pick(fuzzedColumns), Quotes: pick(fuzzedQuotes)}, pick(fuzzedNames)
}

func isName(name string) bool {
	return name != "" && len(name) <= graphfile.MaxNameBytes && utf8.ValidString(name) && !strings.Contains(name, "\x00")
}

// FuzzGraph checks that every text format gives the same graph or the same one-line error, whole or cut.
func FuzzGraph(f *testing.F) {
	for i, c := range readable {
		f.Add(c.text, uint16(max(0, slices.Index(fuzzedFormats, c.opts.Format))), uint8(i), false)
	}
	for i, c := range refused {
		f.Add(c.text, uint16(max(0, slices.Index(fuzzedFormats, c.opts.Format))), uint8(i), i%4 == 0)
	}
	for _, text := range []string{"id,parent_id\n1,\n2,NULL\n", ":START_ID(A),:END_ID(B)\n1,2\n", ",0,1\n0,a,b\n", ",a,b\na,0,1\nb,0,0\n", "Source,Target,Type\na,{1},Undirected\n"} {
		f.Add(text, uint16(0), uint8(3), false)
	}
	f.Fuzz(func(t *testing.T, text string, choice uint16, cut uint8, asVertices bool) {
		opts, name := fuzzedInput(choice)
		if opts.Check() != nil {
			t.Skip()
		}
		plan, files := graphfile.Plan, []graphfile.File{put(t, name, text)}
		if asVertices {
			plan = graphfile.PlanVertices
		}
		read := func(pieceBytes int64) (graph, error) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			sink := &limited{limit: 2000, cancel: cancel}
			pieces, err := plan(ctx, files, opts, pieceBytes)
			if err == nil {
				err = readPieces(ctx, pieces, sink)
			}
			if errors.Is(ctx.Err(), context.Canceled) {
				t.Skip()
			}
			return sink.sorted(), err
		}
		whole, wholeErr := read(uncut)
		parts, partsErr := read(1 + int64(cut%16) + int64(len(text)/32))
		if wholeErr != nil {
			wantError(t, wholeErr, name+":")
			wantError(t, partsErr, wholeErr.Error())
		} else if partsErr != nil || !slices.Equal(whole, parts) || len(whole) == 0 || !isName(whole[0]) {
			t.Errorf("whole: %q; cut: %q, %v", whole, parts, partsErr)
		}
	})
}

// FuzzNames checks that any list is read or refused in one line, and that any names survive being written.
func FuzzNames(f *testing.F) {
	for i, c := range lists {
		f.Add(c.text, "New York", uint16(i%2*7))
	}
	for _, name := range awkwardNames {
		f.Add(name, name, uint16(0))
	}
	f.Fuzz(func(t *testing.T, text, other string, choice uint16) {
		opts, name := fuzzedInput(choice)
		known := func(name string) bool { return name == other || isCity(name) }
		for width := 1; width <= 2 && opts.Check() == nil; width++ {
			if got, err := readNames(t, put(t, name, text), opts, width, known); err != nil {
				wantError(t, err, name+":")
			} else if len(got) == 0 {
				t.Error("no rows and no error")
			}
		}
		if isName(text) && isName(other) {
			checkRoundTrip(t, text, other)
		}
	})
}

func checkRoundTrip(t *testing.T, first, second string) {
	t.Helper()
	a, b := []byte(first), []byte(second)
	opts := options{Format: "tsv", Header: "no", Null: "none"}
	known := func(name string) bool { return name == first || name == second }

	pairs := put(t, "out", string(rowtext.AppendRow(rowtext.AppendRow(nil, a, b), b, a)))
	want := graph{first + ">" + second, second + ">" + first}
	if got, err := load(t, opts, 1+pairs.Size/7, pairs); err != nil || !slices.Equal(got, want) {
		t.Errorf("as edges, got %q, %v; want %q", got, err, want)
	}
	if got, err := readNames(t, pairs, opts, 2, known); err != nil || !slices.Equal(got, want) {
		t.Errorf("as pairs, got %q, %v; want %q", got, err, want)
	}
	names := put(t, "out", string(rowtext.AppendRow(rowtext.AppendRow(nil, a), b)))
	if got, err := readNames(t, names, options{Header: "no"}, 1, known); err != nil || !slices.Equal(got, graph{first, second}) {
		t.Errorf("as names, got %q, %v; want %q and %q", got, err, first, second)
	}
}
