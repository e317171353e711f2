// Package similar finds the names that a user may have meant by one that is unknown.
package similar

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// likeness says how a name is like the unknown one. Lower is likelier.
type likeness int

const (
	// sameWord differs only in case, in the spaces around it or, for a number, in leading zeros.
	sameWord likeness = iota
	// longer begins with the unknown name, as a hash does with its abbreviation, or has it as its last
	// part, as model.shop.orders has orders.
	longer
	// typo has a byte more, less or changed, or two neighbours swapped.
	typo
	unlike
)

const (
	// leastBytes is the shortest name that is taken for an abbreviation or a typo. Git's least is the same.
	leastBytes = 4
	// most is as many names as a message has room for.
	most = 3
)

// Finder is shown all names, and keeps the few that are most like one.
type Finder struct {
	wanted   []byte
	isNumber bool
	best     []candidate
}

type candidate struct {
	likeness likeness
	name     string
}

// NewFinder looks for names like the unknown one.
func NewFinder(unknown string) *Finder {
	wanted := bytes.TrimSpace([]byte(unknown))
	return &Finder{wanted: wanted, isNumber: isNumber(wanted)}
}

// Consider takes one name of the graph.
func (f *Finder) Consider(name []byte) {
	likeness := f.judge(name)
	if likeness == unlike {
		return
	}
	f.best = append(f.best, candidate{likeness, string(name)})
	slices.SortFunc(f.best, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.likeness, b.likeness), cmp.Compare(len(a.name), len(b.name)), cmp.Compare(a.name, b.name))
	})
	f.best = f.best[:min(len(f.best), most)]
}

// Names gives the likeliest kind of names, shortest first.
func (f *Finder) Names() (names []string) {
	for _, c := range f.best {
		if c.likeness == f.best[0].likeness {
			names = append(names, c.name)
		}
	}
	return names
}

func (f *Finder) judge(name []byte) likeness {
	if f.isNumber && isNumber(name) {
		// Nearly every number is a typo or the start of another, so that says nothing.
		if bytes.Equal(bytes.TrimLeft(name, "0"), bytes.TrimLeft(f.wanted, "0")) {
			return sameWord
		}
		return unlike
	}
	extra := len(name) - len(f.wanted)
	switch {
	case bytes.EqualFold(bytes.TrimSpace(name), f.wanted):
		return sameWord
	case len(f.wanted) < leastBytes:
		return unlike
	case extra > 0 && bytes.EqualFold(name[:len(f.wanted)], f.wanted):
		return longer
	case extra > 0 && strings.IndexByte("./:", name[extra-1]) >= 0 && bytes.EqualFold(name[extra:], f.wanted):
		return longer
	case oneEditApart(name, f.wanted):
		return typo
	}
	return unlike
}

func isNumber(name []byte) bool {
	return len(name) > 0 && !slices.ContainsFunc(name, func(c byte) bool { return c < '0' || c > '9' })
}

func oneEditApart(a, b []byte) bool {
	if len(a) < len(b) {
		a, b = b, a
	}
	for len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	switch {
	case len(a) != len(b):
		return bytes.Equal(a[1:], b)
	case len(a) <= 1 || bytes.Equal(a[1:], b[1:]):
		return true
	}
	return a[0] == b[1] && a[1] == b[0] && bytes.Equal(a[2:], b[2:])
}

// Hint is what to add to the message about an unknown name. It is empty without suggestions.
func Hint(suggestions []string) string {
	if len(suggestions) == 0 {
		return ""
	}
	quoted := make([]string, len(suggestions))
	for i, name := range suggestions {
		quoted[i] = fmt.Sprintf("%.200q", name)
	}
	return " (did you mean " + strings.Join(quoted, " or ") + "?)"
}
