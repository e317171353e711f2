package labelling

// Each piece points to the neighbour with the highest estimated height. Each shard writes down where those
// pointers lead from its entries, and rank 0 follows them through the shards, one shard at a time.

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/order/label"
)

func init() { bsp.Register(writeCrossings{}, chooseSpine{}) }

// maxWalks bounds the candidates for the spine that rank 0 follows at once. One starts in each shard.
const maxWalks = 64

// spineChannel has the vertex at which the spine enters a shard, and its place.
const spineChannel channel.Vertices = "labelling/spine"

// findSpine leaves the heights, and each shard's entry of the spine.
func (s Shards) findSpine(scope beam.Scope, in engine.Flow) engine.Flow {
	scope = scope.Scope("Spine")
	for round := range heightRounds {
		in = in.Then(heightRound{Shards: s, First: round == 0}).Exchange(scope.Scope(fmt.Sprint("Heights", round)))
	}
	return in.Then(heightRound{Shards: s, Last: true}, writeCrossings{s}).Exchange(scope.Scope("Crossings")).
		Then(chooseSpine{s}).Exchange(scope.Scope("Choose"))
}

// highest gives the place of the value that a piece points to.
func highest(deps *dependencies, heights []value, piece uint32) (next uint32, found bool) {
	neighbours := deps.Of(piece)
	if len(neighbours) == 0 {
		return 0, false
	}
	return slices.MaxFunc(neighbours, func(a, b uint32) int { return cmp.Compare(heights[a].estimatedHeight(), heights[b].estimatedHeight()) }), true
}

// crossing is a way through a shard. It ends at a vertex of a later shard, or at label.Nowhere.
type crossing struct{ entry, exit, weight uint32 }

// writeCrossings writes the crossing from the shard's highest piece, and then those from its entries.
type writeCrossings struct{ Shards }

func (step writeCrossings) Run(ctx context.Context, r *bsp.Rank) error {
	if !step.Edges.Has(r) {
		return nil
	}
	edges := step.Edges.Peek(r, digraph.Forward)
	p := step.piecesOf(&edges)
	deps, heights := heightChannels.peekDependencies(r), heightChannels.values.Peek(r)[0]
	crossings, top := make([]crossing, len(p.components)), len(p.components)-1
	for i := top; i >= 0; i-- {
		c := crossing{exit: label.Nowhere}
		next, found := highest(&deps, heights, uint32(i))
		switch {
		case !found:
		case int(next) < len(crossings):
			c = crossings[next]
		default:
			c.exit = deps.ghosts[int(next)-len(crossings)]
		}
		crossings[i] = crossing{max(p.components[i].First, p.first), c.exit, c.weight + p.size(i)}
		if heights[i].estimatedHeight() >= heights[top].estimatedHeight() {
			top = i
		}
	}
	isEntry := make([]bool, len(p.of))
	for reader := range slices.Chunk(deps.readers, 3) {
		isEntry[reader[1]-p.first] = true
	}
	words := []uint32{crossings[top].entry, crossings[top].exit, crossings[top].weight}
	for i, piece := range p.of {
		if isEntry[i] {
			words = append(words, p.first+uint32(i), crossings[piece].exit, crossings[piece].weight)
		}
	}
	return r.WriteFile(ctx, r.Job.Folder.File("part", r.ID), wire.Raw(words))
}

// walk is a candidate for the spine, by its latest crossing. The weight is that of all its crossings.
type walk struct {
	crossing
	before *walk
}

type chooseSpine struct{ Shards }

func (step chooseSpine) Run(ctx context.Context, r *bsp.Rank) error {
	if r.ID != 0 {
		return nil
	}
	var walks []*walk
	for shard := range step.Bounds.Count() {
		data, err := bsp.ReadScratch(ctx, r.Scratch, r.Job.Folder.File("part", shard))
		if err != nil {
			return err
		}
		walks = cross(walks, wire.Numbers[uint32](data))
	}
	for w := walks[0]; w != nil; w = w.before {
		place := uint32(1)
		if w.before != nil {
			place += w.before.weight
		}
		spineChannel.Send(r, step.Bounds.Owner(w.entry), []uint32{w.entry, place})
	}
	return nil
}

// cross takes the walks through a shard's crossings, and starts one more. It returns them heaviest first.
func cross(walks []*walk, words []uint32) []*walk {
	waiting := map[uint32]int{}
	for i, w := range walks {
		waiting[w.exit] = i
	}
	for c := range slices.Chunk(words[3:], 3) {
		if i, found := waiting[c[0]]; found {
			walks[i] = &walk{crossing{c[0], c[1], c[2] + walks[i].weight}, walks[i]}
		}
	}
	walks = append(walks, &walk{crossing: crossing{words[0], words[1], words[2]}})
	slices.SortStableFunc(walks, func(a, b *walk) int { return cmp.Compare(b.weight, a.weight) })
	// Of those that have met, or have ended, only the heaviest can win.
	met := map[uint32]bool{}
	walks = slices.DeleteFunc(walks, func(w *walk) bool {
		lighter := met[w.exit]
		met[w.exit] = true
		return lighter
	})
	return walks[:min(len(walks), maxWalks)]
}

// spinePlaces gives each piece its place on the spine, or 0. Places rise by the weight of each piece.
func spinePlaces(r *bsp.Rank, p *pieces) []uint32 {
	places := make([]uint32, len(p.components))
	for _, entry := range spineChannel.Take(r) {
		deps, heights := heightChannels.peekDependencies(r), heightChannels.values.Peek(r)[0]
		piece, place := p.of[entry[0]-p.first], entry[1]
		for found := true; found && int(piece) < len(places); piece, found = highest(&deps, heights, piece) {
			places[piece] = place
			place += p.size(int(piece))
		}
	}
	return places
}
