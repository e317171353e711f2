package pipeline

import (
	"slices"
	"testing"

	"github.com/hopset/hopset/internal/base/progress"
	"github.com/hopset/hopset/internal/digraph/generate"
)

func TestEachJobOfABuildBelongsToAStep(t *testing.T) {
	input, location := []string{graphFile(t, generate.Path(400))}, memoryIndex(t)
	for _, c := range []struct {
		opts BuildOptions
		want []progress.Step
	}{
		{BuildOptions{Algorithm: "none"}, []progress.Step{progress.Reading, progress.Sorting, progress.Writing}},
		{BuildOptions{Algorithm: "parallelsc"}, []progress.Step{progress.Reading, progress.Sorting, progress.Shortening}},
		{BuildOptions{WorkerEdges: new(int64(100))}, []progress.Step{progress.Reading, progress.Sorting, progress.Shortening, progress.Writing}},
		{BuildOptions{Append: true}, []progress.Step{progress.Updating}},
	} {
		var meter progress.Meter
		var steps []progress.Step
		c.opts.Input, c.opts.Index = input, location
		if c.opts.Append {
			c.opts.Input = []string{writeFile(t, "more.txt", "399 400\n")}
		}
		c.opts.Progress = func(string) {
			step, _, _ := meter.Read()
			// Whether the hops are checked depends on whether they were proven.
			if step != progress.Checking {
				steps = append(steps, step)
			}
		}
		must(Build(progress.With(t.Context(), &meter), c.opts))
		last, _, _ := meter.Read()
		if !slices.Equal(slices.Compact(steps), c.want) || last != (progress.Step{}) {
			t.Errorf("%+v: got %v, and then %v", c.opts, steps, last)
		}
	}
}
