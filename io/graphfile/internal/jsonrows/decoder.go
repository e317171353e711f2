package jsonrows

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/parquet-go/jsonlite"
)

// Column is a column to decode.
type Column struct {
	Title string
	// IsName admits only strings and whole numbers.
	IsName bool
}

// Decoder turns records into rows of chosen columns. Columns whose paths pass through the same list, or the same *,
// take their values from the same element of it. Separate lists give every pair of their elements.
type Decoder struct {
	Columns []Column
	// Row receives the text of each column, which is empty for a null or an absent key.
	Row func(cells [][]byte) error
	// HasName tells Row whether the record has a key for any name, even a null one or a list.
	HasName bool
	// Crossed says that some record had two separate lists of several elements.
	Crossed bool

	cells [][]byte
	// stack has a place for each column, once for each list that the walk is within.
	stack []place
}

// place is how far a column has come along its path.
type place struct {
	// value is nil for an absent key, and for a path that ends in *, whose value is key.
	value *jsonlite.Value
	key   string
	// rest is the path that remains.
	rest string
}

// forks reports a place from which the column goes on in several ways.
func (p place) forks() bool {
	return p.value != nil && (p.value.Kind() == jsonlite.Array || p.value.Kind() == jsonlite.Object && p.atStar())
}

func (p place) atStar() bool { return p.rest == "*" || strings.HasPrefix(p.rest, "*.") }

// Decode passes on the rows of a record.
func (d *Decoder) Decode(r Record) error {
	if d.cells == nil {
		d.cells = make([][]byte, len(d.Columns))
	}
	d.HasName, d.stack = false, d.stack[:0]
	for _, column := range d.Columns {
		d.stack = append(d.stack, place{value: r.object, rest: column.Title})
	}
	return d.walk(d.stack)
}

// walk takes every column as far as it goes in one way, and then follows the first fork in all its ways.
func (d *Decoder) walk(places []place) error {
	var fork *jsonlite.Value
	for i := range places {
		p := &places[i]
		if err := p.advance(); err != nil {
			return err
		}
		d.HasName = d.HasName || d.Columns[i].IsName && p.value != nil
		if p.forks() {
			fork = cmp.Or(fork, p.value)
			d.Crossed = d.Crossed || p.value != fork && p.value.Len() > 1 && fork.Len() > 1
		}
	}
	switch {
	case fork == nil:
		return d.emit(places)
	case fork.Len() == 0:
		return d.enter(places, fork, "", nil)
	case fork.Kind() == jsonlite.Object:
		for key, inner := range fork.Object {
			if err := checkSurrogates(key, fork.JSON()); err != nil {
				return err
			}
			if err := d.enter(places, fork, key, inner); err != nil {
				return err
			}
		}
		return nil
	}
	for element := range fork.Array {
		if element.Kind() == jsonlite.Array {
			return errors.New("a list holds lists; flatten it, or choose other --columns")
		}
		if err := d.enter(places, fork, "", element); err != nil {
			return err
		}
	}
	return nil
}

// enter moves the columns that are at a fork into one of its elements, and walks on from there.
func (d *Decoder) enter(places []place, fork *jsonlite.Value, key string, inner *jsonlite.Value) error {
	depth := len(d.stack)
	for _, p := range places {
		switch {
		case p.value != fork:
		case fork.Kind() == jsonlite.Array:
			p.value = inner
		case p.rest == "*":
			p = place{key: key}
		default:
			p = place{value: inner, rest: p.rest[len("*."):]}
		}
		d.stack = append(d.stack, p)
	}
	err := d.walk(d.stack[depth:])
	d.stack = d.stack[:depth]
	return err
}

// advance follows keys up to a fork or the end of the path. A last * leaves a value that has no keys as it is.
func (p *place) advance() error {
	for p.value != nil && p.rest != "" && p.value.Kind() != jsonlite.Null && !p.forks() {
		if p.rest == "*" {
			return nil
		}
		if p.value.Kind() != jsonlite.Object {
			return fmt.Errorf("%.60q stands where an object with the key %.60q is expected", p.value.JSON(), p.rest)
		}
		if err := p.step(); err != nil {
			return err
		}
	}
	return nil
}

// step follows the longest key that starts the path, since a key may hold dots. Keys match in any letter case,
// unless one matches exactly.
func (p *place) step() error {
	var best string
	var next *jsonlite.Value
	for key, inner := range p.value.Object {
		if key == "" || len(key) > len(p.rest) || len(key) < len(p.rest) && p.rest[len(key)] != '.' || !strings.EqualFold(key, p.rest[:len(key)]) {
			continue
		}
		if key == best {
			return fmt.Errorf("the object has the key %.60q twice", key)
		}
		if len(key) > len(best) || len(key) == len(best) && strings.HasPrefix(p.rest, key) {
			best, next = key, inner
		}
	}
	p.value, p.rest = next, p.rest[min(len(best)+1, len(p.rest)):]
	return nil
}

func (d *Decoder) emit(places []place) error {
	for i, p := range places {
		text, err := p.key, error(nil)
		if p.value != nil {
			text, err = spell(p.value, d.Columns[i].IsName)
		}
		if err != nil {
			return fmt.Errorf("%.60q: %w", d.Columns[i].Title, err)
		}
		d.cells[i] = append(d.cells[i][:0], text...)
	}
	return d.Row(d.cells)
}

// checkSurrogates compares a string with the JSON that holds it. Half a surrogate pair decodes to U+FFFD, which
// would make two names one.
func checkSurrogates(name, text string) error {
	count := strings.Count(name, "\uFFFD")
	if count > 0 && count > strings.Count(text, "\uFFFD")+strings.Count(strings.ToLower(text), `\ufffd`) {
		return fmt.Errorf("%.60q holds half a surrogate pair", text)
	}
	return nil
}

func spell(value *jsonlite.Value, isName bool) (string, error) {
	text := value.JSON()
	switch value.Kind() {
	case jsonlite.Null:
		return "", nil
	case jsonlite.String:
		name := value.String()
		return name, checkSurrogates(name, text)
	case jsonlite.Number:
		if !strings.ContainsAny(text, ".eE") {
			return text, nil
		}
		// pandas writes 1.0 in a column of integers that has a null.
		number, err := strconv.ParseFloat(text, 64)
		if err == nil && number == math.Trunc(number) && math.Abs(number) < 1<<53 {
			return strconv.FormatInt(int64(number), 10), nil
		}
	case jsonlite.Object:
		return "", errors.New("the value is an object; name one of its keys, as in PARENT.KEY")
	}
	if isName {
		return "", fmt.Errorf("%.60s is not a string or an exact whole number; write it as a string, or choose other --columns", value.JSON())
	}
	return value.JSON(), nil
}
