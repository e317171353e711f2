package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math"

	"github.com/hopset/hopset/internal/digraph/generate"
)

var generateCommand = subcommand{
	name:    "generate",
	summary: "print a seeded graph as \"tail head\" lines",
	usage: `Usage: hopset-lab generate --family NAME (--vertices N | --width N --height N)
       hopset-lab generate --family crawl --input FILE --copies N

Prints "tail head" lines, shuffled, and names the vertex that was first before the shuffle.
Families: path, path-to-sink (a long path with a small undirected diameter), grid,
lattice (randomly directed), layered, deep-tree, power-law, random, random-dag.

A crawl is copies of a real graph, each with 2% more edges that lead to random copies.
It is printed a copy at a time and not shuffled, so it may be larger than memory.

Example, 10,000 layers of 100 vertices:
  hopset-lab generate --family layered --height 10000 --width 100 --degree 3 > layered.txt`,
	define: defineGenerate,
}

func defineGenerate(flags *flag.FlagSet) action {
	var spec generate.Spec
	flags.StringVar(&spec.Family, "family", "", "the family's `NAME`")
	flags.IntVar(&spec.Vertices, "vertices", 0, "`N` vertices; a grid, lattice or layered graph is then near square")
	flags.IntVar(&spec.Width, "width", 0, "`N` columns, or vertices in a layer")
	flags.IntVar(&spec.Height, "height", 0, "`N` rows, or layers")
	flags.IntVar(&spec.Degree, "degree", 3, "`N` edges a vertex: layered, power-law and random graphs")
	flags.IntVar(&spec.Sinks, "sinks", 1, "`N` sinks in path-to-sink; its diameter is about 3N")
	flags.Uint64Var(&spec.Seed, "seed", 1, "the same `N` gives the same graph")
	ordered := flags.Bool("ordered", false, "do not shuffle the names and lines")
	base := flags.String("input", "", "the `FILE` of which a crawl has copies")
	copies := flags.Int("copies", 0, "`N` copies in a crawl")
	return func(ctx context.Context, c console) error {
		if spec.Family == "crawl" {
			return printCrawl(ctx, c, &input{pattern: *base}, *copies, spec.Seed)
		}
		graph, err := spec.Build()
		if err != nil {
			return wrongCall{err}
		}
		var first uint32
		if !*ordered {
			graph, first = graph.Shuffled(spec.Seed), generate.Permutation(graph.Vertices, spec.Seed)[0]
		}
		c.progress(fmt.Sprintf("%d vertices, %d lines; the first vertex is %d", graph.Vertices, len(graph.Arcs), first))
		return graph.WriteText(c.out)
	}
}

func printCrawl(ctx context.Context, c console, in *input, copies int, seed uint64) error {
	base, err := in.load(ctx, c)
	if err != nil {
		return err
	}
	most := math.MaxUint32 / base.Vertices()
	if copies < 1 || copies > most {
		return wrongCall{fmt.Errorf("--copies %d: want 1 to %d", copies, most)}
	}
	for part := range generate.Crawl(generate.Graph{Vertices: base.Vertices(), Arcs: base.Arcs()}, copies, seed) {
		if err := cmp.Or(ctx.Err(), part.WriteText(c.out)); err != nil {
			return err
		}
	}
	return nil
}
