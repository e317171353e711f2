package detect

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
)

// AlignColumns makes edges point one way where only the order of the columns says which, as in
// parent,child and child,parent. The first such titles decide, unless earlier ones are given.
func AlignColumns(parts []Part, earlier []string, wanted layout.Settings) (first []string) {
	var orders [][]string
	if len(earlier) == 2 {
		orders = append(orders, earlier)
	}
	for i := range parts {
		l := &parts[i].Layout
		if !l.ByPosition {
			continue
		}
		titles := l.Selection.Titles()
		at := slices.IndexFunc(orders, func(order []string) bool {
			return isSameRole(order[0], titles[1]) && isSameRole(order[1], titles[0]) && !isSameRole(titles[0], titles[1])
		})
		switch {
		case at < 0 && !slices.ContainsFunc(orders, func(order []string) bool { return slices.Equal(order, titles) }):
			orders = append(orders, titles)
			if l.Selection.Ends[0].IsParent && wanted.Columns == nil {
				warnOfOrder(l, "the columns come in that order")
			}
		case at < 0:
		case wanted.Columns != nil:
			l.Warn("order", "the columns %s come in the other order elsewhere in the input; to go by title, pass --columns %s",
				lex.Excerpts(titles), lex.ShellWord(strings.Join(orders[at], ",")))
		default:
			slices.Reverse(l.Selection.Ends)
			slices.Reverse(l.Columns)
			slices.Reverse(l.Header)
		}
	}
	if len(orders) == 0 {
		return nil
	}
	return orders[0]
}

// warnOfOrder doubts a direction that no title settles.
func warnOfOrder(l *layout.Layout, cause string) {
	titles := l.Selection.Titles()
	l.Warn("direction", "edges are read from %s to %s only because %s; pass --columns %s to turn them round, or --columns %s",
		lex.Excerpt(titles[0]), lex.Excerpt(titles[1]), cause, lex.ShellWord(titles[1]+","+titles[0]), lex.ShellWord(titles[0]+","+titles[1]))
}

func isSameRole(title, other string) bool {
	return strings.EqualFold(title, other) || heading.Squeeze(title) != "?" && heading.WithoutIDSuffix(title) != "" && heading.WithoutIDSuffix(title) == heading.WithoutIDSuffix(other)
}

// PrefixSpaces keeps apart the vertices of different ID spaces, and gives all the spaces, sorted.
func PrefixSpaces(parts []Part, earlier []string, unprefixed bool) ([]string, error) {
	spaces := slices.Clone(earlier)
	for _, p := range parts {
		for _, e := range p.Layout.Selection.Ends {
			// Neo4j's global space has no name, and counts only beside a named one.
			isGlobal := heading.Neo4jTitle.MatchString(p.Layout.Selection.Cells[e.Last()].Title) && len(e.Cells) == 1
			if (e.Space != "" || isGlobal) && !slices.Contains(spaces, e.Space) {
				spaces = append(spaces, e.Space)
			}
			if len(earlier) == 1 && earlier[0] != "" && len(spaces) > 1 {
				return nil, p.File.Errorf("the file adds an ID space, and the index's names lack the prefix %s; build anew from all the files", lex.Excerpt(earlier[0]+":"))
			}
		}
	}
	if unprefixed {
		if len(spaces) > 1 {
			parts[0].Layout.Warn("space", "the input declares ID spaces, but the index was built without, so names get no prefix; if two spaces share an ID, build anew from all the files")
		}
		return nil, nil
	}
	slices.Sort(spaces)
	if len(spaces) < 2 {
		return spaces, nil
	}
	for i := range parts {
		l := &parts[i].Layout
		for j, e := range l.Selection.Ends {
			if e.Space != "" {
				l.Selection.Ends[j].Prefix = e.Space + ":"
			} else if title := l.Selection.Cells[e.Last()].Title; !heading.Neo4jTitle.MatchString(title) && len(e.Cells) == 1 {
				l.Warn("space", "the file declares no ID space, so its names get no prefix such as %s; write the prefixes in it, or give it a header such as :ID(%s)",
					lex.Excerpt(spaces[len(spaces)-1]+":"), spaces[len(spaces)-1])
			}
		}
	}
	return spaces, nil
}

var (
	verticesName = regexp.MustCompile(`(^|[^a-z])(vertices|nodes)([^a-z]|$)|(^|[-_./])(node|vertex)[./]|\.v($|\.)`)
	edgesName    = regexp.MustCompile(`edge|link|arcs|rel(s|ation)`)
	captionTitle = regexp.MustCompile(`^(node|vertex|display|full)?(name|label|title|description|url)$`)
)

func (p Part) isNamedForVertices() bool {
	label := strings.ToLower(p.File.Label)
	base := path.Base(label)
	return verticesName.MatchString(path.Base(path.Dir(label))+"/"+base) && !edgesName.MatchString(base)
}

// checkVertexFiles finds a table of vertices among the files of edges.
func checkVertexFiles(parts []Part, wanted layout.Settings) error {
	isCaptioned := func(p Part) bool {
		titles := p.Layout.Selection.Titles()
		return len(titles) == 2 && strings.HasSuffix(heading.Squeeze(titles[0]), "id") && captionTitle.MatchString(heading.Squeeze(titles[1]))
	}
	otherName := slices.ContainsFunc(parts, func(p Part) bool { return !p.isNamedForVertices() })
	otherTitles := slices.ContainsFunc(parts, func(p Part) bool { return !isCaptioned(p) })
	otherValues := slices.ContainsFunc(parts, func(p Part) bool { return p.Layout.Numbers })
	const advice = "give --input only the files of edges, and pass this one to --vertices if it has vertices that they lack"
	for i, p := range parts {
		l := &parts[i].Layout
		if l.List || l.HeaderOnly || p.Err == nil && l.Format != layout.FormatEdges && !l.Titled {
			continue
		}
		byName, byValues := otherName && p.isNamedForVertices(), otherValues && l.NumbersToWords
		isEdges := l.Titled && heading.Match(l.Titles, wanted).Strength >= heading.Sure
		byTitles := otherTitles && isCaptioned(p)
		switch {
		case byName && (p.Err != nil || l.OneColumn), wanted.Columns == nil && (byTitles || byName && byValues):
			return p.File.Errorf("the file looks like a table of vertices; %s", advice)
		case byTitles, !isEdges && (byName || byValues):
			l.Warn("vertices", "the file is read as edges, but may be a table of vertices; if so, %s", advice)
		}
	}
	return nil
}
