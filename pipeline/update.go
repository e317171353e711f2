package pipeline

// An update adds and removes edges. A change that one worker can hold becomes a layer over the snapshot,
// whose files the next one shares. Otherwise, and once layers no longer do, it compacts: it builds the
// changed graph afresh.

import (
	"cmp"
	"context"
	"fmt"

	"github.com/hopset/hopset/internal/base/progress"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/pipeline/internal/update"
)

func (b *builder) update(ctx context.Context) error {
	reason := "the target, the budget or the shards had changed"
	if b.keepsGoal() {
		var err error
		progress.Updating.Begin(ctx)
		defer progress.End(ctx)
		reason, err = b.addLayer(ctx)
		if err != nil || reason == "" {
			return err
		}
	}
	err := b.shorten(ctx)
	if err == nil && !b.report.Unchanged {
		b.report.Compacted, b.report.DroppedShortcuts = true, b.old.Shortcuts > 0
		b.say(fmt.Sprintf("Compacted, since %s: all shortcuts were found afresh.", reason))
	}
	return err
}

func (b *builder) keepsGoal() bool {
	was, now := b.old.Settings, b.settings
	return was.TargetHops == now.TargetHops && was.MaxShortcuts == now.MaxShortcuts && was.Shards == now.Shards
}

// onlyIfGrown reports whether this is an update that should publish only if the graph has grown.
func (b *builder) onlyIfGrown() bool {
	return b.old != nil && !b.opts.Force && b.keepsGoal() && b.loader.Report.RemovedEdges == 0
}

// addLayer returns a reason to compact instead, or leaves the result in b.graph.
func (b *builder) addLayer(ctx context.Context) (reason string, err error) {
	result, err := update.AddLayer(ctx, &b.loader, b.goal(), b.settings.Algorithm != algorithmNone)
	if err != nil || result.Compact != "" {
		return result.Compact, err
	}
	b.graph = *cmp.Or(result.Manifest, b.old.Manifest)
	b.graph.HopsMeasured = max(b.graph.HopsMeasured, result.Hops)
	b.graph.HopsUnchecked = result.Stop == goal.Unchecked
	b.report.Unchanged = result.Manifest == nil && !b.opts.Force
	if b.report.Unchanged {
		return "", nil
	}
	b.report.Passes, b.report.Levels, b.report.LargestLocalEdges = result.Passes, result.Levels, result.LayerEdges
	if result.Manifest != nil && b.driver.Replayed == 0 {
		b.report.BytesWritten = b.graph.Layers[len(b.graph.Layers)-1].File.Size
	}
	b.report.StoppedBy = string(result.Stop)
	return "", nil
}
