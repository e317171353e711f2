package shrink

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/progress"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

func init() {
	bsp.Register(gatherClusters{}, formRegions{}, tellMembers{}, sendToRegions{}, sendWholeRemainder{})
}

const (
	regionChannel      channel.Pairs = "regions/region" // a cluster or a vertex, and its region
	regionEdgesChannel channel.Pairs = "regions/edges"  // what heldChannel had, on the region's rank
	homeChannel        channel.Pairs = "regions/home"   // a vertex of the region, and whether it is in the core
)

func (s *shrinker) solveRegions(ctx context.Context, spec regions) (err error) {
	spec.Spread, spec.solving = s.Spread, s.budget.forRegions(spec.Levels > 0, s.shortcutsLeft(), s.edgesToShorten)
	spec.Limit = s.Sizes.WorkerEdges
	progress.Shortening.Expect(ctx, s.edgesToShorten)
	s.regions, err = s.solve(ctx, "regions", spec.solving, spec.expand)
	s.pieces = s.regions
	return err
}

// regions takes the clusters of that many Levels, and merges them into regions on rank 0. With none,
// the remainder is one region. Rank r then runs Seq on region r. It leaves shortcuts, summaries, and
// what TakeRegion reads.
type regions struct {
	spread.Spread
	solving
	Levels int
	// LinksEach is how many of its best links each cluster shows rank 0.
	LinksEach int
}

func (spec regions) expand(s beam.Scope, in engine.Flow) engine.Flow {
	s = s.Scope("Regions")
	if spec.Levels == 0 {
		return in.Then(sendWholeRemainder{spec.Spread}).Exchange(s).Then(solveRegion{spec.Spread, spec.solving})
	}
	in = in.Then(gatherClusters{spec.Spread, spec.LinksEach}).Exchange(s.Scope("Gather")).
		Then(formRegions{spec.Spread, spec.Limit}).Exchange(s.Scope("Form"))
	for level := spec.Levels - 1; level >= 0; level-- {
		in = in.Then(tellMembers{spec.Spread, level}).Exchange(s.Scope(fmt.Sprint("Members", level)))
	}
	in = in.Then(sendToRegions{spec.Spread}).Exchange(s.Scope("Send"))
	return findBoundary(s, spec.Spread, in).Then(solveRegion{spec.Spread, spec.solving})
}

// gatherClusters sends rank 0 each cluster with its best links.
type gatherClusters struct {
	spread.Spread
	LinksEach int
}

func (step gatherClusters) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	g, err := readClusterGraph(r, own, channel.Pairs.Take)
	var clusters, links channel.Writer
	for v, ofV := range g.all() {
		appendCluster(clusters.Add(v, 0), g.clusters[v-own.First])
		if len(ofV) > step.LinksEach {
			slices.SortFunc(ofV, func(a, b link) int { return cmp.Compare(b.Affinity(1, b.volume), a.Affinity(1, a.volume)) })
			ofV = ofV[:step.LinksEach]
		}
		for _, l := range ofV {
			appendWeights(links.Add(l.A, l.B), l.Link)
		}
	}
	r.Send(0, bsp.Channel(clustersChannel), clusters.Buffer)
	r.Send(0, bsp.Channel(oldLinksChannel), links.Buffer)
	return err
}

// formRegions finishes the clustering on rank 0, and tells each cluster its region.
type formRegions struct {
	spread.Spread
	Limit int64
}

func (step formRegions) Run(_ context.Context, r *bsp.Rank) error {
	var names []uint32 // ascending, as the senders are
	var clusters []partition.Cluster
	err := clustersChannel.Take(r, func(v, _ uint32, in *wire.Reader) {
		names, clusters = append(names, v), append(clusters, readCluster(in))
	})
	if err != nil || len(names) == 0 {
		return err
	}
	var links []partition.Link
	err = oldLinksChannel.Take(r, func(a, b uint32, in *wire.Reader) {
		l := partition.Link{A: indexOf(names, a), B: indexOf(names, b)}
		l.Out, l.In = readWeights(in)
		links = append(links, l)
	})
	out := channel.NewRouter(step.Owned(r).Ranks)
	for i, region := range partition.Regions(clusters, links, step.Limit) {
		out.Add(names[i], uint32(region))
	}
	regionChannel.Send(r, out)
	return err
}

func indexOf(sorted []uint32, v uint32) uint32 {
	i, _ := slices.BinarySearch(sorted, v)
	return uint32(i)
}

// tellMembers passes each cluster's region on to the clusters that were merged into it at a Level.
type tellMembers struct {
	spread.Spread
	Level int
}

func (step tellMembers) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	regionOf := make([]uint32, own.Count)
	if err := regionChannel.Take(r, func(v, region uint32, _ *wire.Reader) { regionOf[v-own.First] = region }); err != nil {
		return err
	}
	out := channel.NewRouter(own.Ranks)
	err := membersChannel.Peek(r, func(merged, member uint32, in *wire.Reader) {
		if in.Int() == step.Level {
			out.Add(member, regionOf[merged-own.First])
		}
	})
	regionChannel.Send(r, out)
	return err
}

// sendToRegions sends each vertex, with the edges that it holds, to the rank of its region.
type sendToRegions struct{ spread.Spread }

func (step sendToRegions) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	membersChannel.Drop(r)
	regionOf := make([]uint32, own.Count)
	if err := regionChannel.Peek(r, func(v, region uint32, _ *wire.Reader) { regionOf[v-own.First] = region }); err != nil {
		return err
	}
	edges := channel.NewRouter(own.Ranks)
	err := heldChannel.Take(r, func(v, w uint32, in *wire.Reader) {
		edges.To(int(regionOf[v-own.First])).Add(v, w).Int(in.Int())
	})
	if err != nil {
		return err
	}
	regionEdgesChannel.Send(r, edges)
	sendHomeVertices(r, own, regionOf)
	return nil
}

// sendWholeRemainder makes it region 0.
type sendWholeRemainder struct{ spread.Spread }

func (step sendWholeRemainder) Run(_ context.Context, r *bsp.Rank) error {
	own, lists := step.Owned(r), remainderOf(r)
	r.Drop(coreDistancesChannel, bsp.Channel(coreVisitsChannel))
	var edges channel.Writer
	for i := range own.Count {
		for _, w := range lists[digraph.Forward].Of(i) {
			edges.Add(own.First+i, w).Int(1)
		}
	}
	r.Send(0, bsp.Channel(regionEdgesChannel), edges.Buffer)
	sendHomeVertices(r, own, make([]uint32, own.Count))
	return nil
}

// sendHomeVertices tells each region the vertices that it will number.
func sendHomeVertices(r *bsp.Rank, own spread.Owned, regionOf []uint32) {
	lists, inCore, home := remainderOf(r), peekCore(r, own), channel.NewRouter(own.Ranks)
	for i := range own.Count {
		if len(lists[digraph.Forward].Of(i))+len(lists[digraph.Reverse].Of(i)) > 0 {
			home.To(int(regionOf[i])).Add(own.First+i, 0).Bool(inCore[i])
		}
	}
	homeChannel.Send(r, home)
}
