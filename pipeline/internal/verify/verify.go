// Package verify reads every byte of an index, and checks a sample of its shortcuts against its edges.
package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/probe"
	"github.com/hopset/hopset/pipeline/internal/search"
	"github.com/hopset/hopset/pipeline/internal/sizes"
)

func init() { bsp.Register(check{}) }

// Report has the fields of pipeline.VerifyReport that say what was checked.
type Report struct {
	Snapshots, Files, ShortcutsChecked, HopsMeasured int
	Bytes                                            int64
}

// Run checks the session's snapshot and that many of its shortcuts. With older, it checks the files of earlier snapshots too.
func Run(ctx context.Context, session *search.Session, samples int, older bool, workerEdges int64) (Report, error) {
	v := &verifier{Session: session, seed: rand.Uint64(), workerEdges: workerEdges, checked: map[index.File]bool{}}
	sample, err := v.checkFiles(ctx, v.Snapshot, samples)
	if err == nil && older {
		err = v.checkOlder(ctx)
	}
	if err == nil {
		err = v.checkShortcuts(ctx, sample)
	}
	if err == nil {
		v.report.HopsMeasured, err = v.measure(ctx)
	}
	return v.report, err
}

type verifier struct {
	*search.Session
	report      Report
	seed        uint64
	workerEdges int64
	// checked has the files that have been read. Snapshots share them.
	checked map[index.File]bool
}

func (v *verifier) checkOlder(ctx context.Context) error {
	numbers, err := index.List(ctx, v.Files)
	if err != nil {
		return err
	}
	for i, number := range numbers {
		if number >= v.Snapshot.Snapshot {
			break
		}
		older, err := index.Open(ctx, v.Files, number)
		if err == nil {
			_, err = v.checkFiles(ctx, older, 0)
		}
		if errors.Is(err, fault.ErrCorrupt) {
			return fmt.Errorf("%w; that is the older snapshot %d, which expire --keep %d removes", err, number, len(numbers)-i-1)
		}
		if err != nil && !errors.Is(err, fault.ErrNoSnapshot) { // one may expire meanwhile
			return err
		}
	}
	return nil
}

func (v *verifier) checkFiles(ctx context.Context, s *index.Snapshot, samples int) ([]digraph.Arc, error) {
	if err := s.CheckClaim(ctx); err != nil {
		return nil, err
	}
	for i, l := range s.Layers {
		if !v.checked[l.File] {
			if err := s.CheckLayer(ctx, i); err != nil {
				return nil, err
			}
		}
	}
	shardsAreNew := slices.ContainsFunc(s.Under(0).Files(), func(file index.File) bool { return !v.checked[file] })
	v.report.Snapshots++
	for _, file := range s.Files() {
		if !v.checked[file] {
			v.checked[file] = true
			v.report.Files++
			v.report.Bytes += file.Size
		}
	}
	if !shardsAreNew {
		return nil, nil
	}
	return v.checkShards(ctx, s, samples)
}

// checkShards decodes them with the layers over them, and returns a sample of the shortcuts.
func (v *verifier) checkShards(ctx context.Context, s *index.Snapshot, samples int) ([]digraph.Arc, error) {
	result, err := v.Driver.Run(ctx, jobs.Spec{Name: fmt.Sprint("check snapshot ", s.Snapshot), Awake: len(s.Shards)},
		engine.Local(check{s.Ref, v.seed, 2 * float64(samples) / float64(max(s.Shortcuts, 1))}))
	if err != nil {
		return nil, err
	}
	for _, d := range digraph.Directions {
		edges, shortcuts := result.Sums[arcCount(false, d)], result.Sums[arcCount(true, d)]
		if edges != s.Edges || shortcuts != s.Shortcuts {
			return nil, s.Corrupt(fmt.Sprintf("it counts %d edges and %d shortcuts, but its shards hold %d and %d", s.Edges, s.Shortcuts, edges, shortcuts))
		}
	}
	sampled, err := sampleNotes.In(result.Ledger)
	arcs := digraph.SortedSet(slices.Concat(sampled...))
	rand.Shuffle(len(arcs), func(i, j int) { arcs[i], arcs[j] = arcs[j], arcs[i] })
	return arcs[:min(samples, len(arcs))], err
}

func (v *verifier) checkShortcuts(ctx context.Context, sample []digraph.Arc) error {
	// Without shortcuts, rounds are saved only within a rank, so each takes as many shards as it can hold.
	shards := int64(len(v.Snapshot.Shards))
	perRank := min(max(v.workerEdges/(v.Snapshot.Edges/shards+1), 1), shards)
	d := v.Divide(int(perRank))
	d.Options.EdgesOnly = true
	joined, err := v.Decide(ctx, "check shortcuts", d, sample)
	if err != nil {
		return err
	}
	v.report.ShortcutsChecked = len(sample)
	bad := slices.Index(joined, false)
	if bad < 0 {
		return nil
	}
	tail, tailErr := v.Snapshot.Namer().Name(ctx, sample[bad].Tail())
	head, headErr := v.Snapshot.Namer().Name(ctx, sample[bad].Head())
	return cmp.Or(tailErr, headErr, v.Snapshot.Corrupt(fmt.Sprintf("it has a shortcut from %q to %q, but no path of edges", tail, head)))
}

func (v *verifier) measure(ctx context.Context) (hops int, err error) {
	if sizes.Fits(v.Snapshot.Vertices, v.Snapshot.Edges, v.workerEdges) {
		return probe.OnOneWorker(ctx, v.Driver, v.Snapshot.Ref, v.seed)
	}
	p := probe.New(v.Driver, v.seed, "probe", v.Snapshot.Ref, v.Snapshot.Manifest)
	hops, _, err = p.Measure(ctx, 1, 4*v.Snapshot.Settings.TargetHops)
	return hops, err
}

// arcCount counts the edges, or the shortcuts, that the lists of one direction hold.
func arcCount(shortcuts bool, d digraph.Direction) bsp.Counter {
	return bsp.Counter(fmt.Sprint("arcs/", shortcuts, "/", int(d)))
}

// sampleNotes has each shard's sample of shortcuts.
const sampleNotes bsp.Topic[[]digraph.Arc] = "samples"

// check reads every byte of each rank's shard.
type check struct {
	Graph index.Ref
	// A shortcut is sampled with probability Rate.
	Seed uint64
	Rate float64
}

func (step check) Run(ctx context.Context, r *bsp.Rank) error {
	snapshot, err := index.Load(ctx, step.Graph)
	if err != nil {
		return err
	}
	var sample []digraph.Arc
	err = snapshot.CheckShard(ctx, r.ID, func(kind index.Kind, d digraph.Direction, lists *digraph.Range) {
		r.Add(arcCount(kind != index.Edges, d), int64(lists.ArcCount()))
		if kind == index.Edges {
			return
		}
		for i := range uint32(lists.Vertices()) {
			for _, w := range lists.Of(i) {
				// Each direction has coins of its own, since either copy of a shortcut could be wrong.
				arc := d.Arc(lists.First+i, w)
				if coin.Uniform(step.Seed+uint64(d), uint64(arc)) < step.Rate/2 {
					sample = append(sample, arc)
				}
			}
		}
	})
	if err != nil || len(sample) == 0 {
		return err
	}
	return sampleNotes.Note(r, sample)
}
