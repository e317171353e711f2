// Package gcstest gives tests a Cloud Storage emulator.
package gcstest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"testing"
)

const emulatorVariable = "STORAGE_EMULATOR_HOST"

// Start runs an emulator with the given empty buckets, in this process and on loopback, until the
// test ends. It sets STORAGE_EMULATOR_HOST, which child processes inherit. So the test cannot be
// parallel, though its subtests can.
func Start(t testing.TB, buckets ...string) {
	t.Helper()
	server := httptest.NewUnstartedServer(nil)
	t.Cleanup(server.Close)
	address := server.Listener.Addr().String()
	handler, err := Handler(address, buckets...)
	if err != nil {
		t.Fatalf("start the storage emulator: %v", err)
	}
	server.Config.Handler = handler
	server.Start()
	t.Setenv(emulatorVariable, address)
}

// Front sees a request before the emulator does, and may delay it, fail it or pass it on.
type Front func(w http.ResponseWriter, r *http.Request, emulator http.Handler)

// Interpose puts front before the emulator that Start began, until the test ends. It applies to
// stores that are opened, and processes that are started, from now on.
func Interpose(t testing.TB, front Front) {
	t.Helper()
	emulator := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: os.Getenv(emulatorVariable)})
	// The default handler logs each request that its client gave up.
	emulator.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { front(w, r, emulator) }))
	t.Cleanup(server.Close)
	t.Setenv(emulatorVariable, server.Listener.Addr().String())
}

// Stall answers nothing until the client hangs up.
func Stall(r *http.Request) {
	// The server notices a closed connection only once the body has been read.
	_, _ = io.Copy(io.Discard, r.Body)
	<-r.Context().Done()
}
