package server

import (
	"net/http"

	"github.com/hopset/hopset/reach"
)

// answer writes the result of a question to the current snapshot.
func answer[T any](s *Server, w http.ResponseWriter, r *http.Request, question func(*reach.Index) (T, error)) error {
	var body T
	err := s.snapshots.ask(r.Context(), func(x *reach.Index) (err error) {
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
	pair, err := readPair(r)
	if err != nil {
		return err
	}
	return answer(s, w, r, func(x *reach.Index) (reachable[bool], error) {
		yes, err := x.Reaches(r.Context(), pair.From, pair.To)
		return reachable[bool]{yes, x.Snapshot()}, err
	})
}

func (s *Server) reachesEach(w http.ResponseWriter, r *http.Request) error {
	b := &batch{server: s, body: http.MaxBytesReader(w, r.Body, s.limits.bodyBytes)}
	defer b.release()
	if err := b.read(r); err != nil {
		return err
	}
	return answer(s, w, r, func(x *reach.Index) (reachable[[]bool], error) {
		each, err := x.ReachesEach(r.Context(), b.pairs)
		return reachable[[]bool]{each, x.Snapshot()}, err
	})
}

func (s *Server) count(w http.ResponseWriter, r *http.Request) error {
	type counted struct {
		Count    int64 `json:"count"`
		Snapshot int   `json:"snapshot"`
	}
	source, search, err := readSearch(r)
	if err != nil {
		return err
	}
	return answer(s, w, r, func(x *reach.Index) (counted, error) {
		count, err := x.Count(r.Context(), source, search)
		return counted{count, x.Snapshot()}, err
	})
}

func (s *Server) path(w http.ResponseWriter, r *http.Request) error {
	type found struct {
		Path     []string `json:"path"`
		Snapshot int      `json:"snapshot"`
	}
	pair, err := readPair(r)
	if err != nil {
		return err
	}
	return answer(s, w, r, func(x *reach.Index) (found, error) {
		path, err := x.Path(r.Context(), pair.From, pair.To)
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
