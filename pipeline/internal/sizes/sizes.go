// Package sizes divides a build's work, so that each worker stays within its memory.
package sizes

import (
	"cmp"
	"fmt"
	"runtime"

	"github.com/hopset/hopset/internal/base/machine"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/runner"
)

// What the parts of a build take in memory, in bytes, with garbage that the collector has yet to free.
const (
	// reservedBytes is the program itself.
	reservedBytes = 96 << 20
	// ReaderBytes is a rank that parses a segment, or numbers a bucket.
	ReaderBytes = 160 << 20
	// A build on one worker takes these, and twice the names.
	wholeEdgeBytes, wholeVertexBytes, wholeShortcutBytes = 48, 112, 28
	// addressBytes is a local runner's share of each message in flight.
	addressBytes = 200
	// PlannedShortcuts is the most for each vertex that the estimates allow for.
	PlannedShortcuts = 16

	// leastScratchEdgeBytes is less than any distributed build keeps on disk for each edge.
	leastScratchEdgeBytes = 16
)

const (
	// Larger regions than this would only be slower.
	defaultRegionEdges = 1 << 22
	fewestRanks        = 16
	smallestShardEdges = 1 << 16
	// smallestRankEdges is what the least memory holds. Messages grow with the square of the ranks, so ranks do
	// not follow the regions below that size.
	smallestRankEdges = 1 << 18
	// regionsAtOnce is how many regions the memory of one machine is divided among. More would keep more cores
	// busy, but smaller regions cost far more. It does not follow the cores, so neither does the index.
	regionsAtOnce = 2
)

// ShardEdges is how many edges a shard has by default: few enough for any worker, and many enough
// that a rank's work outweighs a superstep.
const ShardEdges = 1 << 22

// Graph is what decides where a graph fits.
type Graph struct{ Vertices, Edges, NameBytes int64 }

// Sizes is how a build divides its work, so that each worker stays within its memory.
type Sizes struct {
	// WorkerEdges is the most in a region or a subproblem, and wholeEdges in a graph for one worker.
	WorkerEdges, wholeEdges int64
	// memory is one worker's, which on a local runner all ranks share.
	memory int64
	Local  bool
	// byMemory says that WorkerEdges was derived from the memory.
	byMemory bool
}

// New takes the options WorkerEdges and Memory.
func New(r runner.Config, chosenEdges *int64, chosenMemory int64) Sizes {
	s := Sizes{Local: r.Local(), WorkerEdges: WorkerEdges(r, chosenEdges)}
	s.wholeEdges = s.WorkerEdges
	switch {
	case !s.Local:
		s.memory = max(2*BytesPerEdge*s.WorkerEdges, LeastMemory)
	case chosenEdges == nil:
		s.memory, s.wholeEdges = MemoryOr(chosenMemory), MaxWorkerEdges
		s.byMemory = true
		s.WorkerEdges = min(s.Usable()/min(max(s.Usable()/ReaderBytes, 1), regionsAtOnce)/BytesPerEdge, defaultRegionEdges)
	case chosenMemory == 0:
		// The user has said what fits.
		s.memory = max(MemoryOr(0), 4*BytesPerEdge*s.WorkerEdges)
	default:
		s.memory = chosenMemory
		s.WorkerEdges = min(s.WorkerEdges, s.Usable()/BytesPerEdge)
	}
	return s
}

// Usable leaves room for the index's cache too.
func (s Sizes) Usable() int64 { return s.memory - reservedBytes - min(s.memory/8, 128<<20) }

// Threads is how many ranks of a size can run side by side.
func (s Sizes) Threads(rankBytes int64) int {
	return int(min(max(s.Usable()/rankBytes, 1), int64(runtime.GOMAXPROCS(0))))
}

// AloneBytes is the memory of one of that many ranks that works while the others wait. If the user has chosen
// WorkerEdges it does not follow the machine, so that every runner builds the same index.
func (s Sizes) AloneBytes(ranks int) int64 {
	bytes := BytesPerEdge * s.WorkerEdges
	if ranks > fewestRanks {
		// Ranks are then full, and their workers have room for that, however small the regions are.
		bytes = max(bytes, BytesPerEdge*smallestRankEdges)
	}
	if s.byMemory {
		bytes = max(bytes, s.Usable()*3/4)
	}
	return bytes
}

// FitsOneWorker counts the names and the shortcuts too.
func (s Sizes) FitsOneWorker(g Graph, shortcutsEach float64) bool {
	perVertex := wholeVertexBytes + int64(wholeShortcutBytes*min(shortcutsEach, PlannedShortcuts))
	return Fits(uint32(g.Vertices), g.Edges, s.wholeEdges) && wholeEdgeBytes*g.Edges+perVertex*g.Vertices+2*g.NameBytes <= s.Usable()
}

// Ranks does not follow --shards, so that the shortcuts do not either.
func (s Sizes) Ranks(g Graph) int {
	const nameBytesPerEdge = 32
	each := min(max(s.WorkerEdges/2, smallestRankEdges), ShardEdges)
	return int(min(max(max(g.Edges, g.Vertices, g.NameBytes/nameBytesPerEdge)/each+1, fewestRanks), index.MaxShards))
}

// Shards are smaller, because a shard's edges come with several times as many shortcuts, and ParallelSC's labels.
func (s Sizes) Shards(edges int64, chosen int) int {
	if chosen > 0 {
		return chosen
	}
	each := min(max(s.WorkerEdges/4, smallestShardEdges), ShardEdges)
	return int(min(max(edges/each+1, fewestRanks), index.MaxShards))
}

// Limit tells the driver how many ranks of a size may run at once, and what they may send through a local runner.
func (s Sizes) Limit(driver *jobs.Driver, rankBytes int64) {
	driver.MaxThreads = s.Threads(max(rankBytes, 1))
	if s.Local {
		// The runner holds as much again from the superstep before.
		driver.InlineBytes = s.Usable() / 16
	}
}

// CheckRoom refuses, before the work begins, a graph for which memory or the disk is surely too small.
func (s Sizes) CheckRoom(g Graph, scratch string) error {
	if !s.Local {
		return nil
	}
	// Each rank may send to every other.
	inFlight := func(s Sizes) bool {
		ranks := int64(s.Ranks(g))
		return addressBytes*ranks*ranks <= s.Usable()/2
	}
	if !inFlight(s) {
		enough := s
		for ; !inFlight(enough); enough.memory *= 2 {
			enough.WorkerEdges *= 2
		}
		return fmt.Errorf("%s of memory is too little for %d edges with at most %d to a worker; give --memory %s, and no --worker-edges below %d",
			machine.FormatSize(s.memory), g.Edges, s.WorkerEdges, machine.FormatSize(enough.memory), enough.WorkerEdges)
	}
	free, known := machine.FreeDisk(scratch)
	if known && free < leastScratchEdgeBytes*g.Edges {
		return fmt.Errorf("%s has %s free, and the scratch files for %d edges need at least %s, and usually five times that; make room, or put --index on a larger disk",
			scratch, machine.FormatSize(free), g.Edges, machine.FormatSize(leastScratchEdgeBytes*g.Edges))
	}
	return nil
}

const (
	// BytesPerEdge covers the worst case of a build on one worker: a path, with a full budget of shortcuts.
	BytesPerEdge = 512
	// clusterWorkerEdges suits 2 GiB, where a worker holds the search state of several ranks at once.
	clusterWorkerEdges = 1 << 20
	// MaxWorkerEdges keeps a worker's arcs within 32-bit offsets.
	MaxWorkerEdges = 1 << 30
)

// WorkerEdges resolves the option's default.
func WorkerEdges(r runner.Config, chosen *int64) int64 {
	switch {
	case chosen != nil:
		return min(*chosen, MaxWorkerEdges)
	case r.Local():
		return min(machine.Memory()/BytesPerEdge, MaxWorkerEdges)
	}
	return clusterWorkerEdges
}

// Fits reports whether one worker can hold a whole graph.
func Fits(vertices uint32, edges, workerEdges int64) bool {
	return edges <= workerEdges && int64(vertices) <= 2*workerEdges
}

// LeastMemory holds the program, a cache, and one rank of the smallest size.
const LeastMemory = 256 << 20

// MemoryOr resolves the default of the option Memory.
func MemoryOr(chosen int64) int64 { return cmp.Or(chosen, max(machine.Memory()/8*7, LeastMemory)) }
