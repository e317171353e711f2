package query

import (
	"context"
	"errors"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/reach"
)

// pairs answers Pairs.
func (q *query) pairs(ctx context.Context) error {
	list := nameList{names: q.opts.Pairs, file: q.opts.PairsFile, flag: "--pairs", width: 2}
	return q.resolve(ctx, list, func(chunk nameChunk) error { return q.answerPairs(ctx, chunk) })
}

func (q *query) answerPairs(ctx context.Context, chunk nameChunk) error {
	// A pair with an unknown name is not asked, and stays unreachable.
	reachable := make([]bool, len(chunk.names)/2)
	for i := range reachable {
		reachable[i] = !chunk.unknown[2*i] && !chunk.unknown[2*i+1]
	}
	asked := chunk.pairs(reachable)
	direct := q.reader != nil && !q.sweepWins(asked)
	answers, err := q.decidePairs(ctx, asked, direct)
	if err != nil {
		return err
	}
	for i, known := range reachable {
		if known {
			reachable[i], answers = answers[0], answers[1:]
		}
	}
	// next is the first pair without a row. Those that get a path stop writeRows.
	next := 0
	writeRows := func() (err error) {
		for ; next < len(reachable) && (!q.opts.Paths || !reachable[next]) && err == nil; next++ {
			err = q.sink.Add(ctx, chunk.pairRow(next, reachable[next], nil))
		}
		return err
	}
	err = writeRows()
	if err != nil || !q.opts.Paths {
		return err
	}
	eachPath := q.searchPaths
	if direct {
		eachPath = q.readPaths
	}
	return eachPath(ctx, chunk.pairs(reachable), func(path [][]byte) error {
		if err := q.sink.Add(ctx, chunk.pairRow(next, true, path)); err != nil {
			return err
		}
		next++
		return writeRows()
	})
}

func (c nameChunk) pairs(chosen []bool) (pairs []reach.Pair) {
	for i, yes := range chosen {
		if yes {
			pairs = append(pairs, reach.Pair{From: c.names[2*i], To: c.names[2*i+1]})
		}
	}
	return pairs
}

func (c nameChunk) pairRow(i int, reachable bool, path [][]byte) answer.Row {
	row := answer.Row{Names: [2][]byte{[]byte(c.names[2*i]), []byte(c.names[2*i+1])}, Path: path}
	if reachable {
		row.Figure = 1
	}
	return row
}

// arcs finds the pairs' names, which must be known.
func (q *query) arcs(ctx context.Context, pairs ...reach.Pair) ([]digraph.Arc, error) {
	ends, err := q.Snapshot.FindAll(ctx, 2*len(pairs), func(i int) string { return [2]string{pairs[i/2].From, pairs[i/2].To}[i%2] })
	arcs := make([]digraph.Arc, len(ends)/2)
	for i := range arcs {
		arcs[i] = digraph.NewArc(ends[2*i], ends[2*i+1])
	}
	return arcs, err
}

// decidePairs also sweeps if a direct search outgrows the reader's memory.
func (q *query) decidePairs(ctx context.Context, pairs []reach.Pair, direct bool) ([]bool, error) {
	if direct {
		reachable, err := q.reader.ReachesEach(ctx, pairs)
		if !errors.Is(err, reach.ErrMemory) {
			return reachable, err
		}
	}
	asked, err := q.arcs(ctx, pairs...)
	if err != nil {
		return nil, err
	}
	reachable, err := q.Decide(ctx, "search", q.divideForSweeps(), asked)
	for i := range reachable {
		// A sweep marks its own start, even one that is avoided.
		reachable[i] = reachable[i] && !q.barriers.Avoids(asked[i].Tail())
	}
	return reachable, err
}
