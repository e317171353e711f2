package server

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/hopset/hopset/internal/names/similar"
	"github.com/hopset/hopset/reach"
)

// ask puts a question to the current snapshot, with the barriers that the parameters name.
func (s *Server) ask(ctx context.Context, values url.Values, question func(*reach.Index) error) error {
	return s.snapshots.ask(ctx, func(x *reach.Index) error {
		barred, err := x.Avoid(ctx, values["avoid"]...)
		if err == nil {
			barred, err = barred.StopAt(ctx, values["stop_at"]...)
		}
		if err == nil {
			err = question(barred)
		}
		return s.withHint(ctx, x, err)
	})
}

// withHint adds near names to the error about an unknown one. That reads all names, so only one request
// at a time does it, and the others go without.
func (s *Server) withHint(ctx context.Context, x *reach.Index, err error) error {
	var unknown *reach.UnknownVertexError
	if !errors.As(err, &unknown) || len(unknown.Names) > 1 || !s.suggesting.TryLock() {
		return err
	}
	defer s.suggesting.Unlock()
	suggestions, _ := x.Suggest(ctx, unknown.Names[0]) // The unknown name is still the error to report.
	return fmt.Errorf("%w%s", err, similar.Hint(suggestions))
}

// answer writes the result of a question.
func answer[T any](s *Server, w http.ResponseWriter, r *http.Request, values url.Values, question func(*reach.Index) (T, error)) error {
	var body T
	err := s.ask(r.Context(), values, func(x *reach.Index) (err error) {
		body, err = question(x)
		return err
	})
	if err == nil {
		writeJSON(w, http.StatusOK, body)
	}
	return err
}

type reachable[T bool | []bool] struct {
	Reachable T   `json:"reachable"`
	Snapshot  int `json:"snapshot"`
}

func (s *Server) reaches(w http.ResponseWriter, r *http.Request) error {
	values, err := parameters(r, 2, "from", "to")
	if err != nil {
		return err
	}
	return answer(s, w, r, values, func(x *reach.Index) (reachable[bool], error) {
		yes, err := x.Reaches(r.Context(), values.Get("from"), values.Get("to"))
		return reachable[bool]{yes, x.Snapshot()}, err
	})
}

func (s *Server) reachesEach(w http.ResponseWriter, r *http.Request) error {
	values, err := parameters(r, 0)
	if err != nil {
		return err
	}
	b := &batch{server: s, body: http.MaxBytesReader(w, r.Body, s.limits.bodyBytes)}
	defer b.release()
	if err := b.read(r); err != nil {
		return err
	}
	return answer(s, w, r, values, func(x *reach.Index) (reachable[[]bool], error) {
		each, err := x.ReachesEach(r.Context(), b.pairs)
		return reachable[[]bool]{each, x.Snapshot()}, err
	})
}

func (s *Server) count(w http.ResponseWriter, r *http.Request) error {
	type counted struct {
		Count    int64 `json:"count"`
		Snapshot int   `json:"snapshot"`
	}
	values, search, err := readSearch(r, false)
	if err != nil {
		return err
	}
	return answer(s, w, r, values, func(x *reach.Index) (counted, error) {
		count, err := x.CountIntersection(r.Context(), values["source"], search)
		return counted{count, x.Snapshot()}, err
	})
}

func (s *Server) path(w http.ResponseWriter, r *http.Request) error {
	type found struct {
		Path     []string `json:"path"`
		Snapshot int      `json:"snapshot"`
	}
	values, err := parameters(r, 2, "from", "to")
	if err != nil {
		return err
	}
	return answer(s, w, r, values, func(x *reach.Index) (found, error) {
		path, err := x.Path(r.Context(), values.Get("from"), values.Get("to"))
		if path == nil {
			path = []string{}
		}
		return found{path, x.Snapshot()}, err
	})
}

func (s *Server) health(w http.ResponseWriter, _ *http.Request) error {
	writeJSON(w, http.StatusOK, struct {
		Status   string `json:"status"`
		Snapshot int    `json:"snapshot"`
	}{"ok", s.snapshots.current.Load().Snapshot()})
	return nil
}

func (s *Server) readiness(w http.ResponseWriter, r *http.Request) error {
	if !s.snapshots.checked.Load() {
		return refuse(http.StatusServiceUnavailable, "the index is still being checked")
	}
	return s.health(w, r)
}
