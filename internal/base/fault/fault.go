// Package fault classifies the errors on which callers branch, in a form that can cross from a
// worker to the driver.
package fault

import (
	"errors"
	"fmt"
)

// The kinds of failure. Match them with errors.Is.
var (
	ErrUsage         = errors.New("wrong call")
	ErrCorrupt       = errors.New("corrupt index")
	ErrNewerFormat   = errors.New("index format too new")
	ErrNoSnapshot    = errors.New("no such snapshot")
	ErrUnknownVertex = errors.New("unknown vertex")
	ErrLostRace      = errors.New("another build published first")
	// ErrEmptyInput is an input without a vertex, which only an append can use.
	ErrEmptyInput = errors.New("empty input")
	// ErrUnknownAtTop is a list of names that starts with rows which the graph lacks, and which may be its header or title.
	ErrUnknownAtTop = errors.New("unknown names at the top of a list")
	// ErrScratch means that a scratch file is missing or damaged, so that a build cannot go on from it.
	ErrScratch = errors.New("damaged scratch file")
)

var kinds = []error{ErrUsage, ErrCorrupt, ErrNewerFormat, ErrNoSnapshot, ErrUnknownVertex, ErrLostRace, ErrEmptyInput, ErrUnknownAtTop, ErrScratch}

// Error is a message with a kind. Its fields are exported for JSON.
type Error struct {
	Kind    string
	Message string
}

// New makes an error of a kind. The kind's own text is not part of the message.
func New(kind error, format string, args ...any) error {
	return &Error{kind.Error(), fmt.Sprintf(format, args...)}
}

// Flatten keeps an error's message and kind.
func Flatten(err error) *Error {
	flat := &Error{Message: err.Error()}
	for _, kind := range kinds {
		if errors.Is(err, kind) {
			flat.Kind = kind.Error()
		}
	}
	return flat
}

func (e *Error) Error() string { return e.Message }

// Is matches the error's kind.
func (e *Error) Is(target error) bool { return e.Kind != "" && e.Kind == target.Error() }

// Usage makes an error of the kind ErrUsage.
func Usage(format string, args ...any) error { return New(ErrUsage, format, args...) }
