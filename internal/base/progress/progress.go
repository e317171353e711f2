// Package progress tells whoever made a context which step a build is at, in a user's words.
//
// The driver's steps are always seen. What a rank reports is seen on the direct runner only, since no
// other gives the ranks the driver's context.
package progress

import (
	"context"
	"fmt"
	"sync"
)

// Step is a stretch of a build, which may take many jobs or a part of one. The zero Step is none.
type Step struct {
	number, of int
	words      string
}

// The steps. A build skips those that it does not need.
var (
	Reading    = Step{1, 4, "reading the input"}
	Sorting    = Step{2, 4, "sorting the edges"}
	Shortening = Step{3, 4, "finding shortcuts"}
	Writing    = Step{4, 4, "writing the index"}
	// Checking follows Writing in a distributed build, and adds shortcuts if the hops are too many.
	Checking = Step{4, 4, "checking the hops"}
	// Updating is all of an update, unless that has to compact.
	Updating = Step{1, 1, "applying the changes"}
)

func (s Step) String() string { return fmt.Sprintf("step %d of %d: %s", s.number, s.of, s.words) }

// Meter has the state of one build. It is safe for concurrent use.
type Meter struct {
	mu          sync.Mutex
	step        Step
	done, total int64
}

type meterKey struct{}

// With gives a context whose build reports to m.
func With(ctx context.Context, m *Meter) context.Context {
	return context.WithValue(ctx, meterKey{}, m)
}

// Read gives the step, and the percentage of its expected work that is done. That is known only while the
// work is under way: a step may have other work before it and after it.
func (m *Meter) Read() (step Step, percent int, known bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.done == 0 || m.done >= m.total {
		return m.step, 0, false
	}
	return m.step, int(100 * m.done / m.total), true
}

func change(ctx context.Context, apply func(m *Meter)) {
	m, found := ctx.Value(meterKey{}).(*Meter)
	if found {
		m.mu.Lock()
		defer m.mu.Unlock()
		apply(m)
	}
}

// Begin makes s the present step.
func (s Step) Begin(ctx context.Context) {
	change(ctx, func(m *Meter) { m.step, m.done, m.total = s, 0, 0 })
}

// End says that the build is over.
func End(ctx context.Context) { Step{}.Begin(ctx) }

// Expect says how much work lies ahead in the step. Like Advance, it does nothing during another step.
func (s Step) Expect(ctx context.Context, total int64) {
	change(ctx, func(m *Meter) {
		if m.step == s {
			m.done, m.total = 0, total
		}
	})
}

// Advance counts some of that work as done.
func (s Step) Advance(ctx context.Context, amount int64) {
	change(ctx, func(m *Meter) {
		if m.step == s {
			m.done += amount
		}
	})
}
