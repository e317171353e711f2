package shrink

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

const (
	clustersChannel channel.Pairs = "cluster/clusters"  // a cluster's load and volume
	linksChannel    channel.Pairs = "cluster/links"     // a link
	oldLinksChannel channel.Pairs = "cluster/old-links" // a link without the volume, at one of its ends
	heldChannel     channel.Pairs = "cluster/held"      // a vertex, a neighbour, and the ways in which edges join them
)

// link is on the rank of cluster A, and has the volume of cluster B.
type link struct {
	partition.Link
	volume int64
}

// appendWeights takes one byte for the single edge that most links are.
func appendWeights(out *wire.Buffer, l partition.Link) {
	out.Uvarint(uint64(l.Out<<2 | min(l.In, 3)))
	if l.In >= 3 {
		out.Uvarint(uint64(l.In))
	}
}

func readWeights(in *wire.Reader) (out, back int64) {
	both := int64(in.Uvarint())
	if both&3 == 3 {
		return both >> 2, int64(in.Uvarint())
	}
	return both >> 2, both & 3
}

func (l link) appendFields(out *wire.Buffer) {
	appendWeights(out, l.Link)
	out.Uvarint(uint64(l.volume))
}

func readLink(a, b uint32, in *wire.Reader) link {
	l := link{Link: partition.Link{A: a, B: b}}
	l.Out, l.In = readWeights(in)
	l.volume = int64(in.Uvarint())
	return l
}

func appendCluster(out *wire.Buffer, c partition.Cluster) {
	out.Uvarint(uint64(c.Load))
	out.Uvarint(uint64(c.Volume))
}

func readCluster(in *wire.Reader) partition.Cluster {
	return partition.Cluster{Load: int64(in.Uvarint()), Volume: int64(in.Uvarint())}
}

// clusterGraph is a rank's clusters, by their offset in its range, and their links in order.
type clusterGraph struct {
	first    uint32
	clusters []partition.Cluster
	links    []link
}

// readClusterGraph reads what a level has left. read is take or peek.
func readClusterGraph(r *bsp.Rank, own spread.Owned, read func(channel.Pairs, *bsp.Rank, channel.Visit) error) (clusterGraph, error) {
	g := clusterGraph{first: own.First, clusters: make([]partition.Cluster, own.Count)}
	err := read(clustersChannel, r, func(v, _ uint32, in *wire.Reader) { g.clusters[v-own.First] = readCluster(in) })
	if err != nil {
		return g, err
	}
	arrived := make([]link, 0, linksChannel.Size(r)/6)
	err = read(linksChannel, r, func(a, b uint32, in *wire.Reader) { arrived = append(arrived, readLink(a, b, in)) })
	g.setLinks(arrived)
	return g, err
}

// setLinks sorts the links, and adds up those between the same two clusters.
func (g *clusterGraph) setLinks(arrived []link) {
	next := make([]uint32, len(g.clusters)+1)
	for _, l := range arrived {
		next[l.A-g.first+1]++
	}
	for i := range g.clusters {
		next[i+1] += next[i]
	}
	// A counting sort by A. Each key is B, and the link's place among those that arrived.
	keys := make([]uint64, len(arrived))
	for i, l := range arrived {
		keys[next[l.A-g.first]] = uint64(l.B)<<32 | uint64(i)
		next[l.A-g.first]++
	}
	g.links = make([]link, 0, len(arrived))
	from := uint32(0)
	for _, to := range next[:len(g.clusters)] {
		ofA := keys[from:to]
		slices.Sort(ofA)
		for i, key := range ofA {
			l := arrived[uint32(key)]
			if i == 0 || key>>32 != ofA[i-1]>>32 {
				g.links = append(g.links, l)
				continue
			}
			same := &g.links[len(g.links)-1]
			same.Out, same.In = same.Out+l.Out, same.In+l.In
		}
		from = to
	}
}

// all yields each cluster with its links.
func (g clusterGraph) all() iter.Seq2[uint32, []link] {
	return func(yield func(uint32, []link) bool) {
		links := g.links
		for i, c := range g.clusters {
			v, count := g.first+uint32(i), 0
			for count < len(links) && links[count].A == v {
				count++
			}
			if c.Volume > 0 && !yield(v, links[:count]) {
				return
			}
			links = links[count:]
		}
	}
}

// linkVertices makes each vertex of the remainder a cluster, and tells its neighbours its degree.
type linkVertices struct{ spread.Spread }

func (step linkVertices) Run(_ context.Context, r *bsp.Rank) error {
	own, lists := step.Owned(r), remainderOf(r)
	r.Drop(coreDistancesChannel, bsp.Channel(coreVisitsChannel))
	links := channel.NewRouter(own.Ranks)
	for i := range own.Count {
		heads, tails := lists[digraph.Forward].Of(i), lists[digraph.Reverse].Of(i)
		degree := int64(len(heads) + len(tails))
		for len(heads)+len(tails) > 0 {
			l := link{Link: partition.Link{A: math.MaxUint32, B: own.First + i}, volume: degree}
			if len(heads) > 0 && (len(tails) == 0 || heads[0] <= tails[0]) {
				l.A, l.In, heads = heads[0], 1, heads[1:]
			}
			if len(tails) > 0 && tails[0] <= l.A {
				l.A, l.Out, tails = tails[0], 1, tails[1:]
			}
			l.appendFields(links.Add(l.A, l.B))
		}
	}
	linksChannel.Send(r, links)
	return nil
}

// takeVertexLinks is choose.takeLinks for the first level, whose links are distinct. It gives each edge to its end
// of lower degree, and drops the links to hubs: clusters that followed those would be no closer than any others.
func takeVertexLinks(r *bsp.Rank, own spread.Owned, limit int64, visit func(l link, volume int64)) ([]partition.Cluster, error) {
	const hubRatio = 8
	hubDegree, lists := int64(4*math.Sqrt(float64(limit))), remainderOf(r)
	clusters := make([]partition.Cluster, own.Count)
	for i := range own.Count {
		clusters[i].Volume = int64(len(lists[digraph.Forward].Of(i)) + len(lists[digraph.Reverse].Of(i)))
	}
	var held channel.Writer
	err := linksChannel.Take(r, func(a, b uint32, in *wire.Reader) {
		l, c := readLink(a, b, in), &clusters[a-own.First]
		if c.Volume < l.volume || c.Volume == l.volume && a < b {
			held.Add(a, b).Int(int(l.Out | l.In<<1))
			c.Load += l.Out + l.In
		}
		if max(c.Volume, l.volume) <= max(hubDegree, hubRatio*min(c.Volume, l.volume)) {
			visit(l, c.Volume)
		}
	})
	heldChannel.Store(r, &held)
	return clusters, err
}
