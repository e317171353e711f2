package main

import (
	"context"
	"errors"
	"flag"
	"fmt"

	"github.com/hopset/hopset/cmd/hopset-lab/internal/namedgraph"
	"github.com/hopset/hopset/io/graphfile"
)

// input is the flags that name a graph.
type input struct {
	pattern string
	options graphfile.Options
}

func defineInput(flags *flag.FlagSet) *input {
	in := new(input)
	flags.StringVar(&in.pattern, "input", "", "the graph: a `FILE`, folder or glob")
	flags.StringVar(&in.options.Format, "format", "auto", "`NAME`: edges, csv, tsv, adjacency, mtx, dimacs, parquet, json, jsonl, dot or webgraph")
	flags.StringVar(&in.options.Columns, "columns", "", "the `TAIL,HEAD` columns, by name or by number from 1")
	flags.StringVar(&in.options.Header, "header", "auto", "whether a row of column names comes first: `yes|no`")
	flags.StringVar(&in.options.Delimiter, "delimiter", "", "the `CHAR` between columns")
	flags.StringVar(&in.options.Where, "where", "", "keep only the rows with `COLUMN=VALUE[,…]`")
	flags.StringVar(&in.options.Null, "null", "", "the `WORDS` that stand for no vertex, or none")
	flags.StringVar(&in.options.Encoding, "encoding", "", "the `NAME` of a legacy code page")
	flags.BoolVar(&in.options.Undirected, "undirected", false, "add the reverse of every edge")
	return in
}

func (in *input) load(ctx context.Context, c console) (*namedgraph.Graph, error) {
	if in.pattern == "" {
		return nil, wrongCall{errors.New("--input is required")}
	}
	if err := in.options.Check(); err != nil {
		return nil, wrongCall{err}
	}
	graph, err := namedgraph.Load(ctx, in.pattern, in.options)
	if err == nil {
		c.progress(fmt.Sprintf("read %d vertices and %d edges", graph.Vertices(), graph.ArcCount()))
	}
	return graph, err
}

// defineConstants declares --constants, which sets published.
func defineConstants(flags *flag.FlagSet, published *bool) {
	flags.Func("constants", "`NAME`: practical (the default), or paper for small graphs", func(name string) error {
		if *published = name == "paper"; !*published && name != "practical" {
			return errors.New("want practical or paper")
		}
		return nil
	})
}
