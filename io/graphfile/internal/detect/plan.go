package detect

import (
	"context"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
)

// Part is one file of an input. What a file means may depend on the others.
type Part struct {
	File   infile.File
	Layout layout.Layout
	Spans  []layout.Span
	// Err is why the file cannot be read on its own.
	Err error
}

// filesAtOnce hides the latency of a bucket when a folder has thousands of parts.
const filesAtOnce = 8

// PlanEach plans each file on its own, and then again if a header file describes it.
func PlanEach(ctx context.Context, files []infile.File, wanted layout.Settings, pieceBytes int64) []Part {
	wanted.HasParts = len(files) > 1
	parts := make([]Part, len(files))
	forEach(len(files), func(i int) { parts[i] = PlanFile(ctx, files[i], wanted, pieceBytes) })
	headers := slices.DeleteFunc(slices.Clone(parts), func(p Part) bool { return p.Err != nil || !p.Layout.HeaderOnly })
	if len(headers) > 0 {
		forEach(len(files), func(i int) { parts[i] = planWithHeader(ctx, parts[i], headers, wanted, pieceBytes) })
	}
	return parts
}

// PlanFiles is [PlanEach], and refuses files that cannot be read, or do not belong together.
func PlanFiles(ctx context.Context, files []infile.File, wanted layout.Settings, pieceBytes int64) ([]Part, error) {
	parts := PlanEach(ctx, files, wanted, pieceBytes)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if !wanted.IsList {
		if err := checkVertexFiles(parts, wanted); err != nil {
			return nil, err
		}
	}
	for _, p := range parts {
		if p.Err != nil {
			return nil, p.Err
		}
	}
	return parts, checkHeaderlessParts(parts)
}

func forEach(count int, do func(i int)) {
	var group errgroup.Group
	group.SetLimit(filesAtOnce)
	for i := range count {
		group.Go(func() error { do(i); return nil })
	}
	_ = group.Wait() // No call fails.
}

// planWithHeader gives a file the header that Neo4j keeps in a file of its own, if it fits.
func planWithHeader(ctx context.Context, alone Part, headers []Part, wanted layout.Settings, pieceBytes int64) Part {
	l := alone.Layout
	hasOwn := l.Titled && (!wanted.HeaderYes || heading.Match(l.Titles, wanted).Strength >= heading.Compound)
	if alone.Err == nil && (l.Format != layout.FormatEdges || hasOwn || l.NoRows) {
		return alone
	}
	header, err := headerFileFor(alone, headers)
	if err != nil {
		return Part{File: alone.File, Err: err}
	}
	// A file with only a header may also be an empty part, among parts that each have one.
	if wanted.HeaderYes && heading.MatchDeclared(header.Layout.Titles, wanted.Width).Strength == heading.Unmatched {
		return alone
	}
	wanted.HeaderYes, wanted.Delimiter = false, header.Layout.Delimiter
	wanted.HeaderFile, wanted.HeaderTitles = header.File.Label, header.Layout.Titles
	with := PlanFile(ctx, alone.File, wanted, pieceBytes)
	if with.Err == nil && with.Layout.HeaderFile != "" {
		return with
	}
	return alone
}

// PlanFile detects how to read a file on its own.
func PlanFile(ctx context.Context, file infile.File, wanted layout.Settings, pieceBytes int64) Part {
	p := Part{File: file}
	p.File.Schema = "" // Workers do not need it, and every piece would carry it.
	src, err := infile.Open(ctx, file)
	if err == nil && isWebGraph(src, wanted) {
		p.Layout, p.Spans, p.Err = planWebGraph(src, wanted, pieceBytes)
		return p
	}
	if err == nil {
		p.Layout, err = detect(src, wanted)
	}
	var cuts []int64
	l := &p.Layout
	switch {
	case err != nil:
	case l.Format == layout.FormatParquet:
		cuts, err = planParquet(l, src, wanted, pieceBytes)
	case l.Whole:
		cuts = []int64{l.Offset, math.MaxInt64}
	default:
		cuts = []int64{l.Offset}
		for at := l.Offset; file.Size-at > pieceBytes; at += pieceBytes {
			cuts = append(cuts, at+pieceBytes)
		}
		cuts = append(cuts, file.Size)
	}
	if err != nil {
		return Part{File: file, Err: err}
	}
	for i := range len(cuts) - 1 {
		p.Spans = append(p.Spans, layout.Span{Index: i, Count: len(cuts) - 1, Start: cuts[i], End: cuts[i+1]})
	}
	if file.Doubt != "" {
		p.Layout.Warn("table", "%s", file.Doubt)
	}
	return p
}

// headerFileFor gives the file whose header belongs to a part that has none. Among several, it is the
// one whose name starts most like the part's.
func headerFileFor(p Part, headers []Part) (*Part, error) {
	var best *Part
	longest, tied := -1, false
	for i, header := range headers {
		shared := 0
		for shared < min(len(p.File.Label), len(header.File.Label)) && p.File.Label[shared] == header.File.Label[shared] {
			shared++
		}
		if shared > longest {
			best, longest, tied = &headers[i], shared, false
		} else if shared == longest && !slices.Equal(header.Layout.Titles, best.Layout.Titles) {
			tied = true
		}
	}
	if tied {
		return nil, p.File.Errorf("the file has no header, and it is unclear which header file is its own; start both names alike, or put them in a folder of their own")
	}
	return best, nil
}

// checkHeaderlessParts catches a file that was split into parts, of which only the first says how to read it.
func checkHeaderlessParts(parts []Part) error {
	telling := slices.IndexFunc(parts, func(p Part) bool {
		return p.Layout.Numbered() || p.Layout.Header != nil && !p.Layout.HasLeadingColumns()
	})
	if telling < 0 {
		return nil
	}
	for _, p := range parts {
		l := p.Layout
		if l.Format != layout.FormatEdges || l.Shape != layout.Weighted || l.Width < 2 {
			continue
		}
		other := parts[telling]
		if other.Layout.Numbered() {
			return p.File.Errorf("the file has no size line, unlike %s; join the parts into one file", other.File.Label)
		}
		return p.File.Errorf("the file has no header, and that of %s puts the names in other columns; pass --columns with numbers", other.File.Label)
	}
	return nil
}
