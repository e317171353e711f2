package pipeline

import (
	"context"
	"errors"
	"time"

	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
)

// SnapshotInfo describes a snapshot.
type SnapshotInfo struct {
	Snapshot      int       `json:"snapshot"`
	FormatVersion int       `json:"format_version"`
	Created       time.Time `json:"created"`
	Vertices      int64     `json:"vertices"`
	Edges         int64     `json:"edges"`
	Shortcuts     int64     `json:"shortcuts"`
	// HopsMeasured and HopsProven are as in BuildReport.
	HopsMeasured int `json:"hops_measured"`
	HopsProven   int `json:"hops_proven,omitempty"`
	// HopsUnchecked says that an update could not afford to measure what it had changed.
	HopsUnchecked bool   `json:"hops_unchecked,omitempty"`
	TargetHops    int    `json:"target_hops"`
	Algorithm     string `json:"algorithm"`
	Shards        int    `json:"shards"`
	Layers        int    `json:"layers"`
	// Bytes includes the files that it shares with other snapshots.
	Bytes int64 `json:"bytes"`
	// Error says why an older snapshot cannot be read. Only Snapshot is set beside it.
	Error string `json:"error,omitempty"`
}

// IndexInfo describes one snapshot, and lists them all, oldest first.
type IndexInfo struct {
	SnapshotInfo
	// LayerList has the snapshot's layers, oldest first.
	LayerList []LayerInfo    `json:"layer_list"`
	Snapshots []SnapshotInfo `json:"snapshots"`
}

// LayerInfo describes a file of changes. Its edges include self-loops.
type LayerInfo struct {
	Path             string `json:"path"`
	AddedVertices    int64  `json:"added_vertices"`
	AddedEdges       int64  `json:"added_edges"`
	RemovedEdges     int64  `json:"removed_edges"`
	AddedShortcuts   int64  `json:"added_shortcuts"`
	RemovedShortcuts int64  `json:"removed_shortcuts"`
	Bytes            int64  `json:"bytes"`
}

// InspectOptions says what to describe.
type InspectOptions struct {
	Index string
	// Snapshot picks one by its number. The default is the newest.
	Snapshot int
}

// Inspect reads an index's manifests, and no shard.
func Inspect(ctx context.Context, opts InspectOptions) (IndexInfo, error) {
	files, err := jobs.OpenIndex(ctx, opts.Index)
	if err != nil {
		return IndexInfo{}, err
	}
	chosen, err := index.Open(ctx, files, opts.Snapshot)
	if err != nil {
		return IndexInfo{}, err
	}
	numbers, err := index.List(ctx, files)
	if err != nil {
		return IndexInfo{}, err
	}
	info := IndexInfo{SnapshotInfo: describe(chosen.Manifest), LayerList: []LayerInfo{}}
	for _, l := range chosen.Layers {
		info.LayerList = append(info.LayerList, LayerInfo{
			Path: l.File.Path, AddedVertices: int64(l.Vertices), Bytes: l.File.Size,
			AddedEdges: l.Edges.Added + l.Loops.Added, RemovedEdges: l.Edges.Removed + l.Loops.Removed,
			AddedShortcuts: l.Shortcuts.Added, RemovedShortcuts: l.Shortcuts.Removed,
		})
	}
	for _, number := range numbers {
		s, err := index.Open(ctx, files, number)
		switch {
		case err == nil:
			info.Snapshots = append(info.Snapshots, describe(s.Manifest))
		case errors.Is(err, ErrCorrupt) || errors.Is(err, ErrNewerFormat):
			info.Snapshots = append(info.Snapshots, SnapshotInfo{Snapshot: number, Error: err.Error()})
		case !errors.Is(err, ErrNoSnapshot): // one may expire meanwhile
			return IndexInfo{}, err
		}
	}
	return info, nil
}

func describe(m *index.Manifest) SnapshotInfo {
	info := SnapshotInfo{
		Snapshot: m.Snapshot, FormatVersion: m.FormatVersion, Created: m.Created,
		Vertices: int64(m.Vertices), Edges: m.Edges, Shortcuts: m.Shortcuts,
		HopsMeasured: m.HopsMeasured, HopsProven: m.HopsProven, HopsUnchecked: m.HopsUnchecked,
		TargetHops: m.Settings.TargetHops, Algorithm: m.Settings.Algorithm, Shards: len(m.Shards), Layers: len(m.Layers),
	}
	for _, file := range m.Files() {
		info.Bytes += file.Size
	}
	return info
}
