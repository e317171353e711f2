package pipeline

import (
	"cmp"
	"context"
	"io"
	"os"

	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/io/store"
	"github.com/hopset/hopset/pipeline/internal/load"
)

// PeekOptions says what to look at. The fields mean what they do in [BuildOptions].
type PeekOptions struct {
	Input, Vertices []string
	Stdin           io.Reader
	Read            ReadOptions
	// Edges is how many edges to give, up to 10,000. The default is 5.
	Edges int
}

// PeekReport is how a build would read an input.
type PeekReport struct {
	// Readings has an entry for each different way in which files are read.
	Readings []Reading `json:"readings"`
	// Warnings are lines that start with "warning:". A build sees every row, and may give more.
	Warnings []string `json:"warnings"`
	// Edges are the first ones, each a tail and a head.
	Edges [][2]string `json:"edges"`
}

const defaultPeekEdges, mostPeekEdges = 5, 10_000

// Peek reads the start of an input, and builds nothing.
func Peek(ctx context.Context, opts PeekOptions) (PeekReport, error) {
	switch {
	case len(opts.Input) == 0:
		return PeekReport{}, usage("--input is missing: give a file, a glob, a folder, or - for standard input")
	case opts.Edges < 0 || opts.Edges > mostPeekEdges:
		return PeekReport{}, usage("--edges is %d; want 1 to %d", opts.Edges, mostPeekEdges)
	}
	if err := opts.Read.check(); err != nil {
		return PeekReport{}, err
	}
	// Standard input is copied here.
	folder, err := os.MkdirTemp("", "hopset-peek")
	if err != nil {
		return PeekReport{}, err
	}
	defer os.RemoveAll(folder)
	scratch, err := store.Open(ctx, folder)
	if err != nil {
		return PeekReport{}, err
	}
	f := load.Finder{Scratch: scratch, Root: "streams", Stdin: opts.Stdin}
	in, err := f.FindGraph(ctx, opts.Input, opts.Vertices)
	if err != nil {
		return PeekReport{}, err
	}
	first := load.FirstEdges{Limit: cmp.Or(opts.Edges, defaultPeekEdges), Edges: [][2]string{}}
	summary, err := in.Peek(ctx, graphfile.Options(opts.Read), graphfile.Conventions{}, &first)
	if err != nil {
		return PeekReport{}, err
	}
	report := PeekReport{Warnings: append([]string{}, summary.Warnings...), Edges: first.Edges}
	for _, reading := range summary.Readings {
		report.Readings = append(report.Readings, Reading(reading))
	}
	return report, nil
}
