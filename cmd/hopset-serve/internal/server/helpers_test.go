package server

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hopset/hopset/pipeline"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeFile(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// build publishes the next snapshot, from rows of CSV.
func build(t *testing.T, location, edges string) string {
	t.Helper()
	opts := pipeline.BuildOptions{Input: []string{writeFile(t, "source,target\n"+edges)}, Index: location, Read: pipeline.ReadOptions{Format: "csv"}}
	must(pipeline.Build(t.Context(), opts))
	return location
}

// running is a server on loopback.
type running struct {
	*Server
	t *testing.T
	// checked is closed when the server is ready.
	checked chan struct{}
	// ended is closed when Serve has returned.
	ended chan struct{}
	// stop ends the server, and returns what Serve did.
	stop func() error
}

// start is launch, and waits until the server is ready.
func start(t *testing.T, opts Options, change func(*limits)) *running {
	t.Helper()
	r := launch(t, opts, change)
	select {
	case <-r.checked:
	case <-r.ended:
		t.Fatal(r.stop())
	}
	return r
}

// launch lets the test change the limits. By default the server never looks for a new snapshot by itself.
func launch(t *testing.T, opts Options, change func(*limits)) *running {
	t.Helper()
	r := &running{t: t, checked: make(chan struct{}), ended: make(chan struct{})}
	opts.Ready = func(string) { close(r.checked) }
	opts.Listen, opts.Memory, opts.Log = "127.0.0.1:0", LeastMemory, slog.New(slog.NewTextHandler(t.Output(), nil))
	l := newLimits(opts.Memory)
	l.poll = time.Hour
	if change != nil {
		change(&l)
	}
	ctx, cancel := context.WithCancel(context.Background())
	r.Server = must(listen(ctx, opts, l))
	var err error
	go func() {
		defer close(r.ended)
		err = r.Serve(ctx)
	}()
	r.stop = func() error {
		cancel()
		<-r.ended
		return err
	}
	t.Cleanup(func() { _ = r.stop() })
	return r
}

// send takes a request such as "POST /path body". The error is that of reading the answer.
func (r *running) send(request string, change ...func(*http.Request)) (status int, body string, err error) {
	words := append(strings.SplitN(request, " ", 3), "")
	asked := must(http.NewRequestWithContext(r.t.Context(), words[0], r.URL()+words[1], strings.NewReader(words[2])))
	asked.Close = true
	for _, change := range change {
		change(asked)
	}
	response, err := http.DefaultClient.Do(asked)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	return response.StatusCode, strings.TrimSpace(string(data)), err
}

// expect wants the whole body of a success, and a part of an error's message.
func (r *running) expect(request string, status int, want string, change ...func(*http.Request)) {
	r.t.Helper()
	gotStatus, got, err := r.send(request, change...)
	matches := got == want
	if status != http.StatusOK {
		matches = strings.HasPrefix(got, `{"error":"`) && strings.Contains(got, want)
	}
	if err != nil || gotStatus != status || !matches {
		r.t.Errorf("%.200s: got %d %.300s (%v), want %d %s", request, gotStatus, got, err, status, want)
	}
}
