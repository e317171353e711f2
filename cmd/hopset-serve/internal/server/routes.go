package server

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/hopset/hopset/reach"
)

//go:embed openapi.json
var openAPI []byte

// handler writes an answer, or returns an error before it has written anything. Only a cutShort may come later.
type handler func(w http.ResponseWriter, r *http.Request) error

// route has a handler for each of its methods.
type route map[string]handler

func (s *Server) table() map[string]route {
	exporter := promhttp.HandlerFor(s.metrics.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 8})
	within := s.limits.questionTime
	return map[string]route{
		"/v1/reaches": {http.MethodGet: s.question(within, s.reaches), http.MethodPost: s.question(within, s.reachesEach)},
		"/v1/count":   {http.MethodGet: s.question(within, s.count)},
		"/v1/reach":   {http.MethodGet: s.question(s.limits.streamTime, s.stream)},
		"/v1/path":    {http.MethodGet: s.question(within, s.path)},
		healthPath:    {http.MethodGet: s.health},
		readyPath:     {http.MethodGet: s.readiness},
		"/metrics": {http.MethodGet: func(w http.ResponseWriter, r *http.Request) error {
			exporter.ServeHTTP(w, r)
			return nil
		}},
		"/openapi.json": {http.MethodGet: func(w http.ResponseWriter, _ *http.Request) error {
			writeJSON(w, http.StatusOK, json.RawMessage(openAPI))
			return nil
		}},
	}
}

// These paths need no token, since probes have none.
const healthPath, readyPath = "/healthz", "/readyz"

func (s *Server) routes() http.Handler {
	table := s.table()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		started, name, status := time.Now(), r.URL.Path, http.StatusOK
		if table[name] == nil {
			name = "other"
		}
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if s.listener.crowded.Load() {
			// Busy clients are never idle for long, so they take turns instead.
			w.Header().Set("Connection", "close")
		}
		err := s.dispatch(table[name], w, r)
		var cut cutShort
		if errors.As(err, &cut) {
			err = cut.cause
		}
		if err != nil {
			status = s.fail(w, r, err, cut.cause != nil)
		}
		s.metrics.requests.WithLabelValues(name, strconv.Itoa(status)).Inc()
		s.metrics.seconds.WithLabelValues(name).Observe(time.Since(started).Seconds())
		if cut.cause != nil {
			// Without its last chunk, even a client that ignores the lines sees that the answer is not whole.
			_ = http.NewResponseController(w).Flush()
			panic(http.ErrAbortHandler)
		}
	})
}

func (s *Server) dispatch(methods route, w http.ResponseWriter, r *http.Request) error {
	if r.URL.Path != healthPath && r.URL.Path != readyPath {
		if err := s.token.admit(r); err != nil {
			w.Header().Set("WWW-Authenticate", "Bearer")
			return err
		}
	}
	method := r.Method
	if method == http.MethodHead {
		method = http.MethodGet
	}
	switch {
	case methods == nil:
		return refuse(http.StatusNotFound, "no route %.200q; see /openapi.json", r.URL.Path)
	case methods[method] == nil:
		allowed := strings.Join(slices.Sorted(maps.Keys(methods)), ", ")
		w.Header().Set("Allow", allowed)
		return refuse(http.StatusMethodNotAllowed, "%s takes %s", r.URL.Path, allowed)
	}
	return methods[method](w, r)
}

// question bounds a handler's time, and how many run at once.
func (s *Server) question(within time.Duration, answer handler) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if !s.inFlight.TryAcquire(1) {
			return refuse(http.StatusTooManyRequests, "%d requests are in flight already; try again", s.limits.requests)
		}
		defer s.inFlight.Release(1)
		s.metrics.inFlight.Inc()
		defer s.metrics.inFlight.Dec()
		ctx, cancel := context.WithTimeout(r.Context(), within)
		defer cancel()
		return answer(w, r.WithContext(ctx))
	}
}

// refusal is an error that has its status.
type refusal struct {
	status  int
	message string
}

func (r refusal) Error() string { return r.message }

func refuse(status int, format string, args ...any) error {
	return refusal{status, fmt.Sprintf(format, args...)}
}

// statusClientGone is nginx's status for a request whose client has left. It shows only in the metrics.
const statusClientGone = 499

func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error, begun bool) (status int) {
	var refused refusal
	switch {
	case errors.As(err, &refused):
		status = refused.status
	case errors.Is(err, reach.ErrUnknownVertex):
		status = http.StatusNotFound
	case r.Context().Err() != nil:
		status = statusClientGone
	case errors.Is(err, context.DeadlineExceeded):
		status, err = http.StatusGatewayTimeout, errors.New("the question took longer than the server allows")
	case errors.Is(err, reach.ErrMemory):
		status, err = http.StatusInsufficientStorage, fmt.Errorf("%w; start the server with more --memory", err)
	case errors.Is(err, reach.ErrNoSnapshot):
		status = http.StatusServiceUnavailable
	default:
		status = http.StatusInternalServerError
	}
	if status >= http.StatusInternalServerError && r.URL.Path != readyPath {
		s.log.Error("a request failed", "route", r.URL.Path, "status", status, "error", err)
	}
	body := struct {
		Error string `json:"error"`
	}{err.Error()}
	if begun {
		_ = json.NewEncoder(w).Encode(body) // The client may be gone.
		return status
	}
	if status == http.StatusTooManyRequests {
		w.Header().Set("Retry-After", "1")
	}
	writeJSON(w, status, body)
	return status
}

func writeJSON[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // It fails only if the client is gone.
}
