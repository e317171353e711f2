package store

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"cloud.google.com/go/storage"
	"github.com/googleapis/gax-go/v2"

	"github.com/hopset/hopset/internal/base/notice"
	"github.com/hopset/hopset/internal/blob"
)

// The limits on one request. A bucket takes "on the order of minutes" to adapt to a higher rate, and
// meanwhile is slow or refuses: https://cloud.google.com/storage/docs/request-rate.
const (
	// retryTime is how long a request is repeated while the service says that it is busy.
	retryTime = 10 * time.Minute
	// maxTimeouts is how many tries in a row may time out.
	maxTimeouts = 5
	// maxDisconnects is how many tries in a row may be refused a connection, or lose it. That
	// takes about 6 seconds, and at most 13.
	maxDisconnects = 8

	// A pause is random, below a bound that doubles from firstPause to longestPause.
	firstPause   = 100 * time.Millisecond
	longestPause = 30 * time.Second

	// A request that has taken warnAfter gives a warning, but a process gives one in warnEvery at most.
	warnAfter = 5 * time.Second
	warnEvery = 30 * time.Second
)

// retryTransport repeats requests that fail for a passing reason. Every request of this package is
// safe to repeat: the same bytes go to the same name.
//
// It replaces the client's retries, which have one limit for every kind of failure, other limits for
// uploads, and none for a download that stalls.
type retryTransport struct {
	base http.RoundTripper

	mu     sync.Mutex
	warned time.Time
}

func (t *retryTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	ctx, started := request.Context(), time.Now()
	backoff := gax.Backoff{Initial: blob.Scaled(firstPause), Max: blob.Scaled(longestPause), Multiplier: 2}
	repeatable := !hasBody(request) || request.GetBody != nil
	timeouts, disconnects := 0, 0
	for tries := 1; ; tries++ {
		blob.NoteRequest(ctx)
		response, err := roundTripUnlessStalled(t.base, request)
		var trouble string
		switch {
		case err != nil && ctx.Err() != nil || !repeatable:
			// A refusal that arrives with an interrupt goes on to the pause, which reports the interrupt.
			return response, err
		case err == nil && busy(response.StatusCode):
			timeouts, disconnects = 0, 0
			trouble = fmt.Sprintf("is busy (HTTP %d)", response.StatusCode)
		case timedOut(err):
			timeouts++
			trouble = "does not answer"
		case disconnected(err):
			disconnects++
		default:
			return response, err
		}
		waited := time.Since(started)
		if timeouts == maxTimeouts || disconnects == maxDisconnects || waited >= blob.Scaled(retryTime) {
			if err != nil {
				// Not wrapped, since callers take an unexpected EOF for a damaged file.
				err = fmt.Errorf("no answer from %s in %d tries: %s", request.URL.Host, tries, err.Error())
			}
			return response, err
		}
		if response != nil {
			response.Body.Close()
		}
		if trouble != "" && waited >= blob.Scaled(warnAfter) && t.mayWarn() {
			notice.Warn(ctx, "Cloud Storage %s; still trying after %v", trouble, waited.Round(time.Second))
		}
		if err := gax.Sleep(ctx, backoff.Pause()); err != nil {
			return nil, err
		}
		if request, err = rewound(request); err != nil {
			return nil, err
		}
	}
}

func (t *retryTransport) mayWarn() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if time.Since(t.warned) < blob.Scaled(warnEvery) {
		return false
	}
	t.warned = time.Now()
	return true
}

func hasBody(request *http.Request) bool { return request.Body != nil && request.Body != http.NoBody }

// rewound gives the request with its body at the start again.
func rewound(request *http.Request) (_ *http.Request, err error) {
	if hasBody(request) {
		request = request.Clone(request.Context())
		request.Body, err = request.GetBody()
	}
	return request, err
}

func busy(status int) bool {
	return status == http.StatusRequestTimeout || status == http.StatusTooManyRequests || status >= http.StatusInternalServerError
}

func timedOut(err error) bool {
	var network net.Error
	return errors.Is(err, errStalled) || errors.As(err, &network) && network.Timeout()
}

func disconnected(err error) bool {
	if err == nil {
		return false
	}
	// The client's rule expects the error as http.Client wraps it, and leaves out a cut upload.
	return storage.ShouldRetry(&url.Error{Err: err}) || strings.Contains(err.Error(), "connection broken")
}
