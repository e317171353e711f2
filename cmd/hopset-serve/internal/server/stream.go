package server

import (
	"bytes"
	"context"
	"encoding/json"
	"iter"
	"net/http"
	"time"

	"github.com/hopset/hopset/reach"
)

// cutShort is a failure after part of a stream was sent. It hides its cause from errors.Is, so that the
// question is not asked again.
type cutShort struct{ cause error }

func (c cutShort) Error() string { return c.cause.Error() }

// streamBytes is how much of a stream is sent at once. A failure before the first part gets its own status.
const streamBytes = 16 << 10

// lines sends whole lines, so that an error can follow them.
type lines struct {
	w         http.ResponseWriter
	writeTime time.Duration
	buffer    bytes.Buffer
	begun     bool
}

func (l *lines) flush(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if !l.begun {
		l.w.Header().Set("Content-Type", "application/jsonl")
		l.begun = true
	}
	if err := l.extend(); err != nil {
		return err
	}
	_, err := l.buffer.WriteTo(l.w)
	return err
}

// extend replaces the server's deadline, which suits a short answer.
func (l *lines) extend() error {
	return http.NewResponseController(l.w).SetWriteDeadline(time.Now().Add(l.writeTime))
}

func (s *Server) stream(w http.ResponseWriter, r *http.Request) error {
	values, search, err := readSearch(r, true)
	if err != nil {
		return err
	}
	out := &lines{w: w, writeTime: s.limits.writeTime}
	defer out.extend() //nolint:errcheck // For an error's sake. Writing that fails too, if the client is gone.
	return s.ask(r.Context(), values, func(x *reach.Index) error {
		out.buffer.Reset()
		err := writeNames(r.Context(), out, x.Intersection(r.Context(), values["source"], search), x.Snapshot())
		if err != nil && out.begun {
			return cutShort{err}
		}
		return err
	})
}

func writeNames(ctx context.Context, out *lines, names iter.Seq2[string, error], snapshot int) error {
	var row struct {
		Name string `json:"name"`
	}
	end := struct {
		Done     bool  `json:"done"`
		Rows     int64 `json:"rows"`
		Snapshot int   `json:"snapshot"`
	}{Done: true, Snapshot: snapshot}
	encoder := json.NewEncoder(&out.buffer)
	for name, err := range names {
		if row.Name = name; err == nil {
			err = encoder.Encode(&row)
		}
		if err == nil && out.buffer.Len() >= streamBytes {
			err = out.flush(ctx)
		}
		if err != nil {
			return err
		}
		end.Rows++
	}
	if err := encoder.Encode(end); err != nil {
		return err
	}
	return out.flush(ctx)
}
