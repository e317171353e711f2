package output

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/pipeline/internal/jobs"
)

const (
	successMarker = "_SUCCESS"
	pendingBytes  = 1 << 20
)

var partName = regexp.MustCompile(`^part-\d{5,}-\d{5}-\d{5,}-[0-9a-f]{16}\.(?:tsv|jsonl|dot)(?:\.[0-9a-f]{16}\.partial)?$`)

// Sink delivers an answer, whether the workers wrote its rows or the driver did.
type Sink struct {
	// pass takes the rows, unless they go to a folder.
	pass   func(data []byte) error
	target Target
	// Rows counts those so far.
	Rows int64

	// Folder is nil unless the answer goes to a folder, and parts lists what is there.
	Folder blob.Store
	parts  []string
	// Scratch holds the parts otherwise.
	Scratch blob.Store

	// pending is the driver's rows that are not yet delivered.
	pending []byte
}

// NewSink delivers to the folder at location, or without one to pass.
func NewSink(ctx context.Context, format answer.Format, location string, pass func(data []byte) error) (s *Sink, err error) {
	// The tag keeps two queries from writing over each other's parts.
	s = &Sink{pass: pass, target: Target{Format: format, Tag: blob.RandomName()}, parts: []string{}}
	header, _ := s.target.Format.Frame()
	s.pending = []byte(header)
	if location == "" {
		return s, nil
	}
	s.Folder, err = jobs.OpenFolder(ctx, "--output", location)
	if err != nil {
		return nil, err
	}
	s.target.Output = s.Folder.URL("")
	found, err := s.Folder.List(ctx, "")
	if err != nil {
		return nil, err
	}
	for _, file := range found {
		if !partName.MatchString(file.Name) {
			return nil, fmt.Errorf("--output %s already holds %s; name a new folder, or empty that one", s.Folder.URL(""), file.Name)
		}
	}
	// Parts without a marker are what a failed query left.
	return s, blob.DeleteAll(ctx, s.Folder, blob.Names(found))
}

// Add delivers a row that the driver has made.
func (s *Sink) Add(ctx context.Context, row answer.Row) error {
	s.pending = s.target.Format.Append(s.pending, row)
	s.Rows++
	if len(s.pending) < pendingBytes {
		return nil
	}
	return s.flush(ctx)
}

func (s *Sink) flush(ctx context.Context) error {
	data := s.pending
	if len(data) == 0 {
		return nil
	}
	s.pending = nil
	if s.Folder == nil {
		return s.pass(data)
	}
	name, err := s.target.write(ctx, s.Folder, [3]int{s.target.Section}, data)
	s.parts = append(s.parts, name)
	s.target.Section++
	return err
}

// Reserve gives workers the answer's next sections.
func (s *Sink) Reserve(ctx context.Context, sections int) (Target, error) {
	// Rows that are passed on need no place, and a header should not be printed for a query that then fails.
	if s.Folder != nil {
		if err := s.flush(ctx); err != nil {
			return Target{}, err
		}
	}
	target := s.target
	s.target.Section += sections
	return target, nil
}

// Collect delivers the parts that a job has written.
func (s *Sink) Collect(ctx context.Context, result jobs.Result) error {
	parts, err := partsOf(result)
	if err != nil {
		return err
	}
	if err := s.flush(ctx); err != nil {
		return err
	}
	for _, part := range parts {
		s.Rows += part.Rows
		if s.Folder != nil {
			s.parts = append(s.parts, part.Name)
		}
	}
	if s.Folder != nil {
		return nil
	}
	return Take(ctx, s.Scratch, result, s.pass)
}

// Abandon removes a failed query's parts, unless the marker was written after all.
func (s *Sink) Abandon(ctx context.Context) {
	if s.Folder == nil {
		return
	}
	ctx, cancel := jobs.CleanUpContext(ctx)
	defer cancel()
	marker, err := blob.Get(ctx, s.Folder, successMarker)
	if err != nil && !errors.Is(err, fs.ErrNotExist) || bytes.Contains(marker, []byte(s.target.Tag)) {
		return
	}
	// Whatever stays has no marker, and the next query removes it.
	found, _ := s.Folder.List(ctx, "")
	found = slices.DeleteFunc(found, func(file blob.Info) bool { return !strings.Contains(file.Name, s.target.Tag) })
	_ = blob.DeleteAll(ctx, s.Folder, blob.Names(found))
}

// Finish ends a whole answer. In a folder, the marker is written last and lists the parts.
func (s *Sink) Finish(ctx context.Context, snapshot int) error {
	_, footer := s.target.Format.Frame()
	s.pending = append(s.pending, footer...)
	err := s.flush(ctx)
	if err != nil || s.Folder == nil {
		return err
	}
	err = blob.Each(s.parts, func(name string) error {
		_, err := s.Folder.Stat(ctx, name)
		return err
	})
	if err != nil {
		return fmt.Errorf("%w; is another query writing to the same --output?", err)
	}
	marker, err := json.Marshal(struct {
		Snapshot int      `json:"snapshot"`
		Rows     int64    `json:"rows"`
		Parts    []string `json:"parts"`
	}{snapshot, s.Rows, s.parts})
	if err != nil {
		return err
	}
	return blob.Put(ctx, s.Folder, successMarker, blob.Exclusive, marker, []byte("\n"))
}
