package blob

import (
	"context"
	"sync/atomic"
)

type requestsKey struct{}

// CountRequests gives a context whose requests to storage go on a new counter, and on no outer one.
func CountRequests(ctx context.Context) (context.Context, *atomic.Int64) {
	counter := new(atomic.Int64)
	return context.WithValue(ctx, requestsKey{}, counter), counter
}

// NoteRequest counts one. A remote back end calls it for each request that it sends, repeats included.
// For any other, Guard counts each call.
func NoteRequest(ctx context.Context) {
	counter, ok := ctx.Value(requestsKey{}).(*atomic.Int64)
	if ok {
		counter.Add(1)
	}
}
