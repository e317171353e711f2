package pipeline

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/pipeline/internal/jobs"
)

// The kinds of error on which a caller may branch, with errors.Is.
var (
	// ErrUsage is a wrong or missing option.
	ErrUsage = fault.ErrUsage
	// ErrCorrupt is a damaged or missing file of an index. The message names it.
	ErrCorrupt = fault.ErrCorrupt
	// ErrNewerFormat is an index that only a later release can read.
	ErrNewerFormat = fault.ErrNewerFormat
	// ErrNoSnapshot means that there is no index there, or that the snapshot has expired.
	ErrNoSnapshot = fault.ErrNoSnapshot
	// ErrUnknownVertex is a name that the graph does not have.
	ErrUnknownVertex = fault.ErrUnknownVertex
	// ErrLostRace means that another build published first. The index is whole, and has that build's graph.
	ErrLostRace = fault.ErrLostRace
)

// Report is what a run cost.
type Report struct {
	// Snapshot is the one that was read or published.
	Snapshot int `json:"snapshot"`
	// Supersteps counts the shuffles in sequence, whether or not anything was left to cross them.
	Supersteps int `json:"supersteps"`
	Jobs       int `json:"jobs"`
	// EdgesScanned counts the edges and shortcuts that searches and probes followed.
	EdgesScanned int64 `json:"edges_scanned"`
	// BytesShuffled counts messages and search state, without the runner's framing.
	BytesShuffled       int64 `json:"bytes_shuffled"`
	LargestElementBytes int64 `json:"largest_element_bytes"`
	// StorageRequests counts what the driver and the workers asked of storage. For Cloud Storage that is each
	// HTTP request, and for a disk each read, write, listing or deletion.
	StorageRequests int64   `json:"storage_requests"`
	Seconds         float64 `json:"seconds"`
}

// meter measures what the driver itself spends.
type meter struct {
	started  time.Time
	requests *atomic.Int64
}

func startMeter(ctx context.Context) (context.Context, meter) {
	ctx, requests := blob.CountRequests(ctx)
	return ctx, meter{time.Now(), requests}
}

func (r *Report) add(totals jobs.Totals, own meter) {
	r.Supersteps += totals.Supersteps
	r.Jobs += totals.Jobs
	r.EdgesScanned += totals.EdgesScanned
	r.BytesShuffled += totals.BytesShuffled
	r.LargestElementBytes = max(r.LargestElementBytes, totals.LargestElement)
	r.StorageRequests += totals.StorageRequests + own.requests.Load()
	r.Seconds = time.Since(own.started).Seconds()
}

// Reading says how some files of an input were read. It has the fields of [graphfile.Reading], and
// docs/input.md describes them.
type Reading graphfile.Reading

// String gives the line that a build prints.
func (r Reading) String() string { return graphfile.Reading(r).String() }

// RowCounts says how many of an input's rows were read, kept and skipped, and why. It has the fields of
// [graphfile.RowCounts], and docs/input.md describes them.
type RowCounts graphfile.RowCounts

// BuildReport is what a build made, and what it cost.
type BuildReport struct {
	Report
	// Input says how the input was read. If its files were read in several ways, this is the first.
	Input Reading `json:"input"`
	// InputRows counts the rows of all input files, those of Vertices and Remove too.
	InputRows RowCounts `json:"input_rows"`
	// InputWarnings holds the warnings about the input, each a line that ends in a newline.
	InputWarnings string `json:"input_warnings"`
	// Unchanged says that nothing was published, because the current snapshot is already this graph.
	Unchanged bool  `json:"unchanged"`
	Vertices  int64 `json:"vertices"`
	// Edges leaves out repeats and self-loops.
	Edges     int64 `json:"edges"`
	Shortcuts int64 `json:"shortcuts"`
	Shards    int   `json:"shards"`
	// HopsMeasured is the deepest search that a probe found, and so a lower bound. A build that proves its hops
	// needs no probe, and gives HopsProven here too. It is 0 with Algorithm "none", which measures nothing. An
	// update that adds a layer keeps the earlier figure, unless it finds a higher one.
	HopsMeasured int `json:"hops_measured"`
	// HopsProven, unless 0, is an upper bound: no vertex is more hops from one that it reaches. An update that adds
	// a layer of changed edges withdraws it.
	HopsProven int `json:"hops_proven,omitempty"`
	TargetHops int `json:"target_hops"`
	// TargetMet is false if the hops pass the target, and also if an update could not afford to measure them.
	TargetMet bool `json:"target_met"`
	// StoppedBy is why no further pass ran: "target", "budget", "passes" or "no_progress". An update may also give
	// "as_before", if its snapshot had missed the same target, or "unchecked", if it or an earlier layer could
	// not afford its probe. It is empty if there was nothing to decide.
	StoppedBy string `json:"stopped_by"`
	Passes    int    `json:"passes"`
	// Levels counts the levels of all passes.
	Levels            int   `json:"levels"`
	FringeSubproblems int64 `json:"fringe_subproblems"`
	// LargestLocalEdges is the size of the largest graph, region, subproblem or layer that one worker solved.
	LargestLocalEdges int64 `json:"largest_local_edges"`
	// BytesSpilled counts all that the workers wrote to scratch files, and BytesWritten the index files.
	BytesSpilled int64 `json:"bytes_spilled"`
	BytesWritten int64 `json:"bytes_written"`
	// ResumedJobs counts the jobs that an interrupted run had finished. The costs leave them out.
	ResumedJobs int `json:"resumed_jobs"`
	// Layers counts those that lie over the snapshot's shards.
	Layers int `json:"layers"`
	// Compacted says that an update built the changed graph afresh, and DroppedShortcuts that old shortcuts
	// went with that.
	Compacted        bool `json:"compacted"`
	DroppedShortcuts bool `json:"dropped_shortcuts"`
	// RemovedEdges counts the distinct edges and self-loops that were to be removed and were there, and
	// AbsentEdges those that were not there.
	RemovedEdges int64 `json:"removed_edges"`
	AbsentEdges  int64 `json:"absent_edges"`
}
