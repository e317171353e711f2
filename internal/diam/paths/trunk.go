package paths

// A query pays a round for each shard that it enters, and nothing for its hops within one. Most of its way
// runs along the first level's path. So evenly spaced places of that path become a trunk: any two of them are
// two skips apart, and every vertex is near to them in the numbering as well as in hops. The proof does not
// need these shortcuts, and they do not depend on the shards that the index has.

import (
	"math"
	"slices"
)

const (
	// trunkSkips is what the skips of a trunk may cost, for each vertex of its part. With fewer, its places lie
	// further apart, and more vertices need a shortcut to one.
	trunkSkips = 0.5
	// shortestTrunk is the fewest places for which a trunk is worth its shortcuts and its searches.
	shortestTrunk = 512
	// A trunk is laid out for up to plannedShards, of at least fewestShardVertices. Smaller shards cost more shortcuts.
	plannedShards, fewestShardVertices = 2048, 32
)

var trunkPlan = skipPlan{stride: 1, skips: 2}

// addTrunks gives one to each long path that the level has taken. It leaves the level as it was.
func (l *level) addTrunks() (scanned int64) {
	t := *l
	t.trunks, t.parts, t.places = true, slices.Clone(l.parts), nil
	for i := range t.parts {
		p := &t.parts[i]
		path := l.places[p.before+1 : p.after]
		if len(path) >= shortestTrunk {
			t.layOut(p, trunkOf(path, int(p.size)), trunkPlan)
		}
	}
	if t.places == nil {
		return 0
	}
	return t.search()
}

// trunkOf keeps as many places of a path as can be brought within two hops of each other.
func trunkOf(path []place, size int) (trunk []uint32) {
	spaced := trunkPlan
	for spaced.cost(len(path)) > trunkSkips*float64(size) {
		spaced.stride++
	}
	for i := 0; i < len(path); i += spaced.stride {
		trunk = append(trunk, path[i].vertex)
	}
	return trunk
}

func (l *level) smallestShard() uint32 {
	return uint32(min(max(l.Vertices()/plannedShards, fewestShardVertices), math.MaxUint16))
}
