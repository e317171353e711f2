// Package parallel spreads loops over the machine's cores.
package parallel

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// For calls body for each i below count, in any order, and waits. A panic in body is passed on
// to the caller.
func For(count int, body func(i int)) {
	workers := min(count, runtime.GOMAXPROCS(0))
	var next atomic.Int64
	var panicked atomic.Pointer[Panic]
	work := func() {
		defer func() {
			if cause := recover(); cause != nil {
				next.Store(int64(count))
				panicked.CompareAndSwap(nil, NewPanic(cause))
			}
		}()
		for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
			body(i)
		}
	}
	var others sync.WaitGroup
	for range workers - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
	if p := panicked.Load(); p != nil {
		panic(p)
	}
}

// Panic is a panic's value, with the stack of the goroutine on which it began.
type Panic struct {
	Cause any
	Stack []byte
}

// NewPanic must be called while recovering. It keeps a Panic as it is.
func NewPanic(cause any) *Panic {
	if p, ok := cause.(*Panic); ok {
		return p
	}
	return &Panic{cause, debug.Stack()}
}

func (p *Panic) Error() string { return fmt.Sprintf("%v\n%s", p.Cause, p.Stack) }

// Try is For with a body that can fail. It skips what is left after a failure, and returns the
// error with the lowest i.
func Try(count int, body func(i int) error) error {
	errs := make([]error, count)
	var failed atomic.Bool
	For(count, func(i int) {
		if failed.Load() {
			return
		}
		if errs[i] = body(i); errs[i] != nil {
			failed.Store(true)
		}
	})
	return cmp.Or(errs...)
}

// Ranges cuts [0, count) into pieces large enough to be worth a goroutine.
func Ranges(count int, body func(from, to int)) {
	const grain = 1 << 14
	For((count+grain-1)/grain, func(i int) { body(i*grain, min(count, (i+1)*grain)) })
}

// Do runs the tasks side by side.
func Do(tasks ...func()) {
	For(len(tasks), func(i int) { tasks[i]() })
}
