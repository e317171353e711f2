package blob

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

type interceptor struct {
	prefix string
	hook   func(op, name string) error
}

var interceptors struct {
	sync.RWMutex
	active []*interceptor // Replaced, never changed in place, so that hooks run outside the lock.
}

// Intercept lets a test watch or fail this process's storage calls. The hook runs before each call
// on a file whose URL starts with locationPrefix, so a local prefix must be absolute. It may run
// on several goroutines at once. If it returns an error, the call fails with it and has no effect.
//
// The op is the method's name in lower case: stat, digest, read, write, list, delete, hold or held.
// The name is the one that the method was given.
func Intercept(locationPrefix string, hook func(op, name string) error) (remove func()) {
	added := &interceptor{locationPrefix, hook}
	interceptors.Lock()
	defer interceptors.Unlock()
	interceptors.active = append(slices.Clone(interceptors.active), added)
	return func() {
		interceptors.Lock()
		defer interceptors.Unlock()
		interceptors.active = slices.DeleteFunc(slices.Clone(interceptors.active),
			func(i *interceptor) bool { return i == added })
	}
}

// Guard wraps a back end so that it honours Intercept, and starts no call once the context has ended.
func Guard(store Store) Store { return guarded{store} }

type guarded struct{ Store }

func (g guarded) admit(ctx context.Context, op, name string) error {
	interceptors.RLock()
	active := interceptors.active
	interceptors.RUnlock()
	err := ctx.Err()
	for _, i := range active {
		// The slash lets a prefix that ends in one match a listing of that very folder.
		if err == nil && strings.HasPrefix(g.URL(name)+"/", i.prefix) {
			err = i.hook(op, name)
		}
	}
	if err != nil {
		return fmt.Errorf("%s %s: %w", op, g.URL(name), err)
	}
	if !g.Remote() {
		NoteRequest(ctx)
	}
	return nil
}

func (g guarded) Stat(ctx context.Context, name string) (Info, error) {
	if err := g.admit(ctx, "stat", name); err != nil {
		return Info{}, err
	}
	return g.Store.Stat(ctx, name)
}

func (g guarded) Digest(ctx context.Context, name string) (Digest, error) {
	if err := g.admit(ctx, "digest", name); err != nil {
		return Digest{}, err
	}
	return g.Store.Digest(ctx, name)
}

func (g guarded) Read(ctx context.Context, name string, offset, length int64) (io.ReadCloser, error) {
	if err := g.admit(ctx, "read", name); err != nil {
		return nil, err
	}
	if offset < 0 {
		return nil, fmt.Errorf("read %s: offset %d is negative", g.URL(name), offset)
	}
	return g.Store.Read(ctx, name, offset, length)
}

func (g guarded) Write(ctx context.Context, name string, mode Mode, fill func(io.Writer) error) error {
	if err := g.admit(ctx, "write", name); err != nil {
		return err
	}
	return g.Store.Write(ctx, name, mode, func(w io.Writer) error {
		if err := fill(w); err != nil {
			return err
		}
		return ctx.Err()
	})
}

func (g guarded) List(ctx context.Context, folder string) ([]Info, error) {
	if err := g.admit(ctx, "list", folder); err != nil {
		return nil, err
	}
	return g.Store.List(ctx, folder)
}

func (g guarded) ListPrefix(ctx context.Context, prefix string) ([]Info, error) {
	if err := g.admit(ctx, "list", prefix); err != nil {
		return nil, err
	}
	return ListPrefix(ctx, g.Store, prefix)
}

func (g guarded) Delete(ctx context.Context, name string) error {
	if err := g.admit(ctx, "delete", name); err != nil {
		return err
	}
	return g.Store.Delete(ctx, name)
}

func (g guarded) Hold(ctx context.Context, name string) (func(), error) {
	if err := g.admit(ctx, "hold", name); err != nil {
		return nil, err
	}
	return g.Store.Hold(ctx, name)
}

func (g guarded) Held(ctx context.Context, name string, grace time.Duration) (bool, error) {
	if err := g.admit(ctx, "held", name); err != nil {
		return false, err
	}
	return g.Store.Held(ctx, name, grace)
}

var speedUp atomic.Int64

// SpeedUp lets a test divide this process's storage timeouts and pauses by a factor.
func SpeedUp(factor int64) (restore func()) {
	previous := speedUp.Swap(factor)
	return func() { speedUp.Store(previous) }
}

// Scaled gives how long a back end really waits: the duration itself, except under SpeedUp.
func Scaled(d time.Duration) time.Duration { return d / time.Duration(max(speedUp.Load(), 1)) }
