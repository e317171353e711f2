package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/transform"

	"github.com/hopset/hopset/reach"
)

// batch reads the pairs of a request. It takes memory from the server's share as they arrive, so a
// client cannot hold any by promising a large body.
type batch struct {
	server *Server
	body   io.Reader
	pairs  []reach.Pair
	held   int64
	// refused is why the body was given up. The decoder may hide that behind an error of its own.
	refused error
}

func (b *batch) release() { b.server.bodies.Release(b.held) }

func (b *batch) hold(bytes int) error {
	if !b.server.bodies.TryAcquire(int64(bytes)) {
		return refuse(http.StatusTooManyRequests, "other batches fill the server's memory; try again")
	}
	b.held += int64(bytes)
	return nil
}

func (b *batch) tooLarge() error {
	return refuse(http.StatusRequestEntityTooLarge, "a batch may have %d pairs in %d bytes; send several",
		b.server.limits.pairs, b.server.limits.bodyBytes)
}

// Read is the body's.
func (b *batch) Read(p []byte) (int, error) {
	n, err := b.body.Read(p)
	switch {
	case errors.As(err, new(*http.MaxBytesError)):
		b.refused = b.tooLarge()
	case errors.Is(err, os.ErrDeadlineExceeded):
		b.refused = refuse(http.StatusRequestTimeout, "the body did not arrive within %v", b.server.limits.questionTime)
	default:
		b.refused = b.hold(n * bytesPerBodyByte)
	}
	if b.refused != nil {
		return 0, b.refused
	}
	return n, err
}

func (b *batch) read(r *http.Request) error {
	if r.ContentLength > b.server.limits.bodyBytes {
		return b.tooLarge()
	}
	// Package json would replace bytes that are not UTF-8, and so ask about another name.
	err := b.decode(json.NewDecoder(transform.NewReader(b, encoding.UTF8Validator)))
	switch {
	case b.refused != nil:
		return b.refused
	case err == nil || errors.As(err, new(refusal)):
		return err
	}
	return badRequest(`the body must be {"pairs": [["A", "B"], ...]}; after %d pairs: %v`, len(b.pairs), err)
}

func (b *batch) decode(in *json.Decoder) error {
	if err := expect(in, json.Delim('{'), "pairs", json.Delim('[')); err != nil {
		return err
	}
	for in.More() {
		// An array, unlike a slice, bounds what one pair can allocate. The third place shows one too long.
		var names [3]name
		if err := in.Decode(&names); err != nil {
			return err
		}
		if names[0] == "" || names[1] == "" || names[2] != "" {
			return errors.New("a pair is not two names")
		}
		if len(b.pairs) == b.server.limits.pairs {
			return b.tooLarge()
		}
		if err := b.hold(bytesPerPair); err != nil {
			return err
		}
		b.pairs = append(b.pairs, reach.Pair{From: string(names[0]), To: string(names[1])})
	}
	if err := expect(in, json.Delim(']'), json.Delim('}')); err != nil {
		return err
	}
	_, err := in.Token()
	if !errors.Is(err, io.EOF) {
		return errors.New("more follows the object")
	}
	return nil
}

// name is a JSON string with whole characters. Package json would take half a surrogate pair for U+FFFD,
// and so ask about another name.
type name string

// wholeCharacters matches JSON text whose escaped surrogates all come in pairs.
var wholeCharacters = regexp.MustCompile(`^(?:[^\\]|\\[^u]|\\u(?i:[^d]|d[0-7]|d[89ab]..\\ud[c-f]))*$`)

func (n *name) UnmarshalJSON(text []byte) error {
	if text[0] == '"' && bytes.IndexByte(text, '\\') < 0 {
		*n = name(text[1 : len(text)-1])
		return nil
	}
	if err := json.Unmarshal(text, (*string)(n)); err != nil {
		return err
	}
	if strings.ContainsRune(string(*n), utf8.RuneError) && !wholeCharacters.Match(text) {
		return fmt.Errorf("%.200s holds half a surrogate pair", text)
	}
	return nil
}

func expect(in *json.Decoder, tokens ...json.Token) error {
	for _, want := range tokens {
		got, err := in.Token()
		if err != nil {
			return err
		}
		if got != want {
			return fmt.Errorf("%.40q stands where %q should", fmt.Sprint(got), fmt.Sprint(want))
		}
	}
	return nil
}
