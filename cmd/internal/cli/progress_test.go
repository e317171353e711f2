package cli

import (
	"testing"

	"github.com/hopset/hopset/internal/base/progress"
)

func TestAStepHasABarWhileItsAmountIsKnown(t *testing.T) {
	p := &Progress{activity: "read"}
	ctx := p.Watch(t.Context())
	expect := func(want string) {
		t.Helper()
		got := p.status()
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	expect("read")
	progress.Reading.Begin(ctx)
	progress.Reading.Expect(ctx, 200)
	progress.Writing.Advance(ctx, 50)
	expect("step 1 of 4: reading the input")
	progress.Reading.Advance(ctx, 50)
	expect("step 1 of 4: reading the input  █████░░░░░░░░░░░░░░░ 25%")
	progress.Reading.Advance(ctx, 500)
	expect("step 1 of 4: reading the input")
	progress.Sorting.Begin(ctx)
	expect("step 2 of 4: sorting the edges")
	progress.End(ctx)
	expect("read")
}
