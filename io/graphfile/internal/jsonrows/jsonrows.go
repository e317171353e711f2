// Package jsonrows decodes JSON into rows. A column is a key, or a path such as "source.id" into nested objects,
// in which * stands for every key. A list gives a row for each of its elements.
package jsonrows

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/parquet-go/jsonlite"

	"github.com/hopset/hopset/io/graphfile/internal/lex"
)

// MaxDepth is how deeply objects and lists may nest.
const MaxDepth = 100

// Record is an object that is a line of JSON Lines, a document, or an element of a document that is a list.
type Record struct{ object *jsonlite.Value }

// Parse accepts a line with one object.
func Parse(line []byte) (Record, error) {
	if depthOf(line) <= MaxDepth && !json.Valid(line) {
		return Record{}, fmt.Errorf("the line is not JSON, so the file may be truncated: %w", json.Unmarshal(line, new(json.RawMessage)))
	}
	return parseValid(line)
}

func parseValid(text []byte) (Record, error) {
	if depthOf(text) > MaxDepth {
		return Record{}, fmt.Errorf("the JSON nests more deeply than the limit of %d levels", MaxDepth)
	}
	value, err := jsonlite.ParseMaxDepth(string(text), MaxDepth+1)
	if err == nil && value.Kind() != jsonlite.Object {
		err = fmt.Errorf("%.60q is not a JSON object", text)
	}
	return Record{value}, err
}

// ParseAll visits the records of a text with any line ends: objects, or lists of objects, one after another.
// An error, visit's too, is a [lex.LineError].
func ParseAll(text []byte, visit func(Record) error) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	inList := false
	for {
		rest := bytes.TrimLeft(text[decoder.InputOffset():], " \t\r\n")
		var object json.RawMessage
		var err error
		switch {
		case len(rest) == 0 && !inList:
			return nil
		case len(rest) > 0 && (rest[0] == '[' && !inList || rest[0] == ']' && inList):
			_, err = decoder.Token()
			inList = !inList
		default:
			err = decoder.Decode(&object)
		}
		if err != nil {
			return explain(text, rest, err)
		}
		if object == nil {
			continue
		}
		record, err := parseValid(object)
		if err == nil {
			err = visit(record)
		}
		if err != nil {
			return lex.ErrorAtByte(text, int(decoder.InputOffset())-len(object), err)
		}
	}
}

// explain places a fault of syntax in the value at which rest starts. A decoder's own offsets leave out what it read as tokens.
func explain(text, rest []byte, err error) error {
	rest = bytes.TrimPrefix(rest, []byte(","))
	at := len(text) - len(rest)
	alone := json.NewDecoder(bytes.NewReader(rest)).Decode(new(json.RawMessage))
	syntax, ok := errors.AsType[*json.SyntaxError](alone)
	if ok {
		at += int(syntax.Offset) - 1
	} else if alone != nil {
		at = len(bytes.TrimRight(text, " \t\r\n"))
	}
	return lex.ErrorAtByte(text, at, fmt.Errorf("the JSON is malformed or truncated: %w", err))
}

func depthOf(line []byte) (deepest int) {
	depth, quoted := 0, false
	for i := 0; i < len(line); i++ {
		c := line[i]
		switch {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{' || c == '[':
			depth++
			deepest = max(deepest, depth)
		case c == '}' || c == ']':
			depth--
		}
	}
	return deepest
}

// Titles gives the paths to the values that are not objects, in the order of the text, up to a limit.
func (r Record) Titles(limit int) (titles []string) {
	seen := map[string]bool{}
	var visit func(path string, value *jsonlite.Value)
	visit = func(path string, value *jsonlite.Value) {
		switch {
		case len(titles) == limit:
		case value.Kind() == jsonlite.Object:
			for key, inner := range value.Object {
				visit(path+"."+key, inner)
			}
		case value.Kind() == jsonlite.Array && value.Len() > 0:
			for element := range value.Array {
				visit(path, element)
			}
		case !seen[path]:
			seen[path], titles = true, append(titles, path[1:])
		}
	}
	visit("", r.object)
	return titles
}

// Has reports whether a path leads to anything but nulls: to a value, or to a fault that decoding will report.
func (r Record) Has(path string) bool {
	decoder := Decoder{Columns: []Column{{Title: path}}, Row: func(cells [][]byte) error {
		if len(cells[0]) > 0 {
			return errors.New("found")
		}
		return nil
	}}
	return decoder.Decode(r) != nil
}

// IsUndirected reports a node-link document, as NetworkX writes, that says so.
func (r Record) IsUndirected() bool {
	directed := r.object.Lookup("directed")
	return directed != nil && directed.Kind() == jsonlite.False && (r.object.Lookup("links") != nil || r.object.Lookup("edges") != nil)
}
