package server

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hopset/hopset/reach"
)

// recheckTime is how long a damaged snapshot is left alone, since a check may read all of it.
const recheckTime = 20 * time.Second

// follower has the newest snapshot that has passed its check. The first is served during its check too,
// which is safe because a question checks each block that it reads.
type follower struct {
	log     *slog.Logger
	metrics *metrics
	current atomic.Pointer[served]
	checked atomic.Bool
	// turn is held during the first check and each refresh, and guards the fields below it.
	turn      chan struct{}
	damaged   int
	damagedAt time.Time
	complaint string
}

// served is a snapshot whose files are held until its last request has ended.
type served struct {
	*reach.Index
	users   sync.RWMutex
	release func()
}

func (s *served) retire() {
	s.users.Lock()
	defer s.users.Unlock()
	s.release()
}

func newFollower(ctx context.Context, location string, memory int64, log *slog.Logger, m *metrics) (*follower, error) {
	x, err := reach.Open(ctx, location, reach.Options{Memory: memory})
	if err != nil {
		return nil, err
	}
	f := &follower{log: log, metrics: m, turn: make(chan struct{}, 1)}
	f.turn <- struct{}{}
	f.current.Store(&served{Index: x, release: func() {}})
	m.snapshot.Set(float64(x.Snapshot()))
	return f, nil
}

// checkFirst checks the snapshot that newFollower opened. No refresh begins until it has.
func (f *follower) checkFirst(ctx context.Context) error {
	first := f.current.Load()
	release, err := first.Hold(ctx)
	if err != nil {
		return err
	}
	first.release = release
	f.checked.Store(true)
	<-f.turn
	return nil
}

func (f *follower) close() { f.current.Load().release() }

func (f *follower) moveTo(ctx context.Context, x *reach.Index) error {
	release, err := x.Hold(ctx)
	if err != nil {
		return err
	}
	f.metrics.snapshot.Set(float64(x.Snapshot()))
	old := f.current.Swap(&served{Index: x, release: release})
	f.log.Info("moved to a new snapshot", "snapshot", x.Snapshot())
	go old.retire()
	return nil
}

func (f *follower) follow(ctx context.Context, every time.Duration) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(every):
			f.refresh(ctx, f.current.Load())
		}
	}
}

// refresh looks for a snapshot after the one seen, unless another caller has found one meanwhile.
func (f *follower) refresh(ctx context.Context, seen *served) {
	select {
	case <-ctx.Done():
		return
	case f.turn <- struct{}{}:
		defer func() { <-f.turn }()
	}
	if f.current.Load() != seen {
		return
	}
	err := f.advance(ctx, seen)
	if err == nil {
		f.complaint = ""
	} else if ctx.Err() == nil {
		f.metrics.refreshFailures.Inc()
		if err.Error() != f.complaint {
			f.complaint = err.Error()
			f.log.Warn("keeping the current snapshot", "snapshot", seen.Snapshot(), "error", err)
		}
	}
}

func (f *follower) advance(ctx context.Context, seen *served) error {
	for {
		next, err := seen.Newest(ctx)
		if err != nil || next == seen.Index || next.Snapshot() == f.damaged && time.Since(f.damagedAt) < recheckTime {
			return err
		}
		err = f.moveTo(ctx, next)
		if errors.Is(err, reach.ErrCorrupt) {
			f.damaged, f.damagedAt = next.Snapshot(), time.Now()
		}
		// If it has expired already, there is a newer one still.
		if !errors.Is(err, reach.ErrNoSnapshot) {
			return err
		}
	}
}

// ask puts a question to the current snapshot. If that one turns out to be expired or damaged, and there
// is a newer one, it asks again.
func (f *follower) ask(ctx context.Context, question func(*reach.Index) error) error {
	for {
		s := f.current.Load()
		// This fails only for a snapshot that has just been replaced.
		if !s.users.TryRLock() {
			continue
		}
		err := func() error {
			defer s.users.RUnlock()
			return question(s.Index)
		}()
		if !errors.Is(err, reach.ErrNoSnapshot) && !errors.Is(err, reach.ErrCorrupt) {
			return err
		}
		f.refresh(ctx, s)
		if f.current.Load() == s {
			return err
		}
	}
}
