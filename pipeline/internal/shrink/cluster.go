package shrink

// A level of clustering is Borůvka's step. Each cluster picks the neighbour with the highest affinity,
// follows those choices a few steps towards their root, and is packed with the others that end up
// there. A cluster is named by one of its vertices, and lives on that vertex's rank.
//
// Each edge is held by its end of lower degree, and goes to that end's region. So a hub's list is split
// among the regions of its neighbours, and each of them gets a copy of the hub.

import (
	"context"
	"fmt"
	"math"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/base/radix"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

// followSteps is how far a cluster follows the choices. Few trees are deeper, and they fall into parts.
const followSteps = 3

// clusterGrowth is about how many clusters a level merges into one.
const clusterGrowth = 4

func init() {
	bsp.Register(linkVertices{}, choose{}, follow{}, pack{}, countClusters{})
}

const (
	choicesChannel  channel.Pairs = "cluster/choices" // a cluster, and the one that it chose
	movingChannel   channel.Pairs = "cluster/moving"  // where a cluster stands, the cluster, its load and volume
	newNamesChannel channel.Pairs = "cluster/names"   // a cluster, the one that it joined, and that one's volume
	membersChannel  channel.Pairs = "cluster/members" // a cluster, one that was merged into it, and the level

	// clusterCount counts those that are left, and linkCount the pairs of them with an edge between.
	clusterCount, linkCount bsp.Counter = "clusters", "links"
)

// spareClusters is how many clusters rank 0 can hold, however small the regions are. A blind level leaves fewer.
// Tests lower it.
var spareClusters int64 = 1 << 18

// cluster runs levels of clustering until rank 0 can finish it.
func (s *shrinker) cluster(ctx context.Context) (spec regions, err error) {
	const supersteps = 6 // of a level
	limit := s.Sizes.WorkerEdges
	clusters, links := int64(s.Vertices), s.edges
	run := func(name string, levels int, blind bool) error {
		result, err := s.Run(ctx, fmt.Sprint(name, spec.Levels), cluster{s.Spread, spec.Levels, spec.Levels + levels, limit, blind}.expand)
		if err == nil {
			clusters, links = result.Sums[clusterCount], result.Sums[linkCount]
			spec.Levels += levels
		}
		return err
	}
	for stalled := false; !stalled && (links > limit || spec.Levels > 0 && clusters > limit); {
		before := clusters
		levels := int(math.Log(float64(max(links, clusters))/float64(limit))/math.Log(clusterGrowth)) + 1
		if err := run("cluster, level ", min(levels, (s.Driver.MaxShuffles()-3)/supersteps), false); err != nil {
			return spec, err
		}
		// Where there are no narrow places the links do not thin out, and a few of each cluster's must do.
		stalled = clusters > before/2 || clusters < limit/32
	}
	if spec.Levels > 0 && clusters > max(limit, spareClusters) {
		if err := run("cluster, blind level ", 1, true); err != nil {
			return spec, err
		}
	}
	spec.LinksEach = math.MaxInt32
	if links > limit {
		spec.LinksEach = int(max(2*limit/clusters, 2))
	}
	return spec, nil
}

// cluster runs the levels of clustering From up to To on the remainder. It leaves the clusters.
type cluster struct {
	spread.Spread
	From, To int
	// Limit is the most edges in a region.
	Limit int64
	// Blind packs each rank's clusters together, whatever their links. That gives poor regions, but cannot stall.
	Blind bool
}

func (spec cluster) expand(s beam.Scope, in engine.Flow) engine.Flow {
	s = s.Scope("Cluster")
	if spec.From == 0 {
		in = in.Then(linkVertices{spec.Spread}).Exchange(s.Scope("Link"))
	}
	for level := spec.From; level < spec.To; level++ {
		s := s.Scope(fmt.Sprint("Level", level))
		in = in.Then(choose{spec.Spread, level, spec.Limit, spec.Blind}).Exchange(s.Scope("Choose"))
		for step := 1; step < followSteps; step++ {
			in = in.Then(follow{spec.Spread, step == 1}).Exchange(s.Scope(fmt.Sprint("Follow", step)))
		}
		// Half the limit leaves rank 0 some freedom in filling the regions.
		in = in.Then(pack{spec.Spread, level, spec.Limit / 2}).Exchange(s.Scope("Pack")).
			Then(renameNear{spec.Spread}).Exchange(s.Scope("RenameNear")).
			Then(renameFar{spec.Spread}).Exchange(s.Scope("RenameFar"))
	}
	return in.Then(countClusters{spec.Spread})
}

// choose sends each cluster to its best neighbour. Those without links go to the first such on the rank.
type choose struct {
	spread.Spread
	Level int
	Limit int64
	Blind bool
}

func (step choose) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	best := make([]neighbour, own.Count)
	var kept channel.Writer
	consider := func(l link, volume int64) {
		affinity := l.Affinity(volume, l.volume)
		if affinity > best[l.A-own.First].affinity {
			best[l.A-own.First] = neighbour{l.B, affinity}
		}
		if l.isRenamedFirst() {
			appendWeights(kept.Add(l.A, l.B), l.Link)
		}
	}
	clusters, err := step.takeLinks(r, own, consider)
	if err != nil {
		return err
	}
	var choices channel.Writer
	moving, unlinked := channel.NewRouter(own.Ranks), uint32(math.MaxUint32)
	for i, c := range clusters {
		if c.Volume == 0 {
			continue
		}
		v, chosen := own.First+uint32(i), best[i].cluster
		if best[i].affinity == 0 || step.Blind {
			unlinked = min(unlinked, v)
			chosen = unlinked
		}
		choices.Add(v, chosen)
		appendCluster(moving.Add(chosen, v), c)
	}
	choicesChannel.Keep(r, &choices)
	oldLinksChannel.Store(r, &kept)
	movingChannel.Send(r, moving)
	return nil
}

// neighbour is a cluster's best one so far.
type neighbour struct {
	cluster  uint32
	affinity float64
}

// takeLinks visits each link with the volume of its near end, and returns the rank's clusters.
func (step choose) takeLinks(r *bsp.Rank, own spread.Owned, visit func(l link, volume int64)) ([]partition.Cluster, error) {
	if step.Level == 0 {
		return takeVertexLinks(r, own, step.Limit, visit)
	}
	g, err := readClusterGraph(r, own, channel.Pairs.Take)
	for _, l := range g.links {
		visit(l, g.clusters[l.A-own.First].Volume)
	}
	return g.clusters, err
}

// follow sends each cluster on to the choice of the one where it stands. In the First step, the lower
// of two clusters that chose each other becomes a root.
type follow struct {
	spread.Spread
	First bool
}

func (step follow) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	choice := make([]uint32, own.Count)
	var choosers []uint32
	err := choicesChannel.Take(r, func(v, best uint32, _ *wire.Reader) {
		choice[v-own.First], choosers = best, append(choosers, v)
	})
	if err == nil && step.First {
		err = movingChannel.Peek(r, func(at, v uint32, in *wire.Reader) {
			readCluster(in)
			if choice[at-own.First] == v && at < v {
				choice[at-own.First] = at
			}
		})
		var choices channel.Writer
		for _, v := range choosers {
			choices.Add(v, choice[v-own.First])
		}
		choicesChannel.Keep(r, &choices)
	}
	if err != nil {
		return err
	}
	moving := channel.NewRouter(own.Ranks)
	err = movingChannel.Take(r, func(at, v uint32, in *wire.Reader) {
		appendCluster(moving.Add(choice[at-own.First], v), readCluster(in))
	})
	movingChannel.Send(r, moving)
	return err
}

// pack merges the clusters that stand at the same one, as far as they fit the Limit.
type pack struct {
	spread.Spread
	Level int
	Limit int64
}

func (step pack) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	type member struct {
		v uint32
		partition.Cluster
	}
	var members []member
	var keys []uint64
	err := movingChannel.Take(r, func(at, v uint32, in *wire.Reader) {
		keys = append(keys, uint64(at)<<32|uint64(len(members)))
		members = append(members, member{v, readCluster(in)})
	})
	radix.Sort(keys)
	names, merged, memberships := channel.NewRouter(own.Ranks), channel.NewRouter(own.Ranks), channel.NewRouter(own.Ranks)
	for from, to := 0, 0; from < len(keys); from = to {
		whole := members[uint32(keys[from])]
		for to = from + 1; to < len(keys) && keys[to]>>32 == keys[from]>>32; to++ {
			m := members[uint32(keys[to])]
			if whole.Load+m.Load > step.Limit {
				break
			}
			whole = member{whole.v, partition.Cluster{Load: whole.Load + m.Load, Volume: whole.Volume + m.Volume}}
		}
		// A fixed choice, such as the lowest, would gather the large clusters on a few ranks.
		whole.v = members[uint32(keys[from+coin.Below(uint64(step.Level), uint64(whole.v), to-from)])].v
		appendCluster(merged.Add(whole.v, 0), whole.Cluster)
		for _, key := range keys[from:to] {
			v := members[uint32(key)].v
			names.Add(v, whole.v).Uvarint(uint64(whole.Volume))
			memberships.Add(whole.v, v).Int(step.Level)
		}
	}
	newNamesChannel.Send(r, names)
	clustersChannel.Send(r, merged)
	membersChannel.Send(r, memberships)
	return err
}

type countClusters struct{ spread.Spread }

func (step countClusters) Run(_ context.Context, r *bsp.Rank) error {
	g, err := readClusterGraph(r, step.Owned(r), channel.Pairs.Peek)
	var clusters, links int64
	for _, ofV := range g.all() {
		clusters++
		for _, l := range ofV {
			if l.A < l.B {
				links++
			}
		}
	}
	r.Add(clusterCount, clusters)
	r.Add(linkCount, links)
	return err
}
