package heading

import (
	"regexp"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
)

var (
	// Neo4jTitle is like ":START_ID" or "personId:ID(Person){label:Person}".
	Neo4jTitle = regexp.MustCompile(`^[^:]*:(?i:(START_ID|END_ID|ID))(?:\(([^)]*)\))?(?:\{.*\})?$`)
	// ldbcTitle is like "Person.id". pandas adds ".1" to a repeated title.
	ldbcTitle = regexp.MustCompile(`^([A-Z][A-Za-z]*)\.id(?:\.1)?$`)

	periodTitle    = regexp.MustCompile(`^(valid|effective)?(from|start)|(from|start)$`)
	qualifierTitle = regexp.MustCompile(`^(node|entity|object)?(type|kind|class|table|namespace|schema|database|db)$`)
)

// MatchDeclared recognises the headers of Neo4j and LDBC. One that declares only an :ID heads a table
// of vertices, and gives one column.
func MatchDeclared(titles []string, width int) Rating {
	roles, ldbc := map[string]int{}, []int(nil)
	for i, title := range titles {
		parts := Neo4jTitle.FindStringSubmatch(title)
		if parts != nil && (title[0] == ':' || !strings.Contains(title, ":id")) {
			roles[strings.ToUpper(parts[1])] = i
		} else if ldbcTitle.MatchString(title) {
			ldbc = append(ldbc, i)
		}
	}
	start, hasStart := roles["START_ID"]
	end, hasEnd := roles["END_ID"]
	id, hasID := roles["ID"]
	switch {
	case hasStart && hasEnd && width == 2:
		return Rating{Strength: Sure, Columns: []int{start, end}}
	case hasID && !hasStart && !hasEnd && (width == 1 || slices.Contains(titles, ":LABEL") || isNeo4jKey(titles[id])):
		return Rating{Strength: Sure, Columns: []int{id}}
	case len(ldbc) == width:
		return Rating{Strength: Sure, Columns: ldbc}
	}
	return Rating{}
}

// isNeo4jKey tells ":ID", "code:ID(Town)" and "personId:ID" from a name such as "country:ID".
func isNeo4jKey(title string) bool {
	stem, _, _ := strings.Cut(title, ":")
	return stem == "" || strings.Contains(title, "(") || strings.HasSuffix(Squeeze(stem), "id")
}

func idSpace(title string) string {
	parts := Neo4jTitle.FindStringSubmatch(title)
	if parts != nil {
		return parts[2]
	}
	if parts := ldbcTitle.FindStringSubmatch(title); parts != nil {
		return parts[1]
	}
	return ""
}

// isParentOf reports titles such as "parent_id" and "id", or "parent_unit_id" and "unit_id".
func isParentOf(parent, child string) bool {
	own, other := Squeeze(child), Squeeze(parent)
	if own == "id" {
		return other == "parent" || other == "parentid" || other == "idparent" || other == "pid"
	}
	isKey := strings.HasSuffix(own, "id") || strings.HasSuffix(own, "key") || strings.HasSuffix(own, "code") || strings.HasSuffix(own, "name")
	return isKey && other == "parent"+own
}

// readTitles heeds what the titles declare about the chosen columns, and warns of what they suggest.
func readTitles(l *layout.Layout, from schema, wanted layout.Settings) {
	s := &l.Selection
	titles := s.Titles()
	for i, title := range titles {
		if len(s.Ends[i].Cells) == 1 {
			s.Ends[i].Space = idSpace(title)
		}
	}
	if from.Titles == nil || len(titles) < 2 {
		return
	}
	s.Ends[0].IsParent, s.Ends[1].IsParent = isParentOf(titles[0], titles[1]), isParentOf(titles[1], titles[0])
	tail, head := Squeeze(titles[0]), Squeeze(titles[1])
	directed, _ := matchPair(tail, head, false)
	l.ByPosition = directed == Unmatched && s.Ends[0].Space == "" && !wanted.NamesColumns()
	if wanted.IsList {
		return
	}
	isGephi := tail == "source" && head == "target" || tail == "target" && head == "source"
	if isGephi && wanted.Format != layout.FormatEdges {
		at := slices.IndexFunc(from.Titles, func(title string) bool { return strings.EqualFold(title, "type") })
		if at >= 0 {
			s.Direction = s.Add(from.cellAt(at))
		}
	}
	if wanted.Columns == nil {
		l.MayBePeriod = periodTitle.MatchString(tail) && !OnlyWeightsBesides(from.Titles, l.Columns)
		warnOfQualifiers(l, from.Titles, titles)
		warnOfRivals(l, from.Titles, wanted)
	}
}

// warnOfQualifiers notices a source_type beside a source_id.
func warnOfQualifiers(l *layout.Layout, all, chosen []string) {
	var found []string
	names := slices.Clone(chosen)
	for i, title := range chosen {
		stem := WithoutIDSuffix(title)
		for _, other := range all {
			rest, ok := strings.CutPrefix(Squeeze(other), stem)
			if ok && qualifierTitle.MatchString(rest) {
				found, names[i] = append(found, other), other+"+"+title
				break
			}
		}
	}
	both := strings.Join(chosen, ",")
	switch {
	case len(found) == 2:
		l.Warn("qualifier", "the names leave out %s, so equal IDs of different kinds are one vertex; pass --columns %s to keep them apart, or --columns %s if IDs are unique",
			lex.Excerpts(found), lex.ShellWord(strings.Join(names, ",")), lex.ShellWord(both))
	// A bare "type" is more often that of the edge.
	case len(found) == 1 && strings.HasSuffix(Squeeze(found[0]), "type") && !qualifierTitle.MatchString(Squeeze(found[0])):
		l.Warn("qualifier", "the names leave out %s, so equal IDs of different kinds are one vertex; keep one kind with --where, or pass --columns %s if IDs are unique",
			lex.Excerpts(found), lex.ShellWord(both))
	}
}

var idSuffix = regexp.MustCompile(`(node|vertex)?(ids?|key|name)?$`)

// WithoutIDSuffix reduces "Source_ID" to "source".
func WithoutIDSuffix(title string) string { return idSuffix.ReplaceAllString(Squeeze(title), "") }

// warnOfRivals notices a second well-known pair of titles, as in "from,to,src,dst".
func warnOfRivals(l *layout.Layout, all []string, wanted layout.Settings) {
	chosen, others := l.Selection.Titles(), slices.Clone(all)
	for i, title := range others {
		isRelated := func(own string) bool { return strings.Contains(Squeeze(title), WithoutIDSuffix(own)) }
		if slices.ContainsFunc(chosen, isRelated) {
			others[i] = ""
		}
	}
	rival := Match(others, wanted)
	if rival.Strength == Sure && len(rival.Columns) == 2 {
		l.Warn("rival", "the edge is read from %s, but %s may hold it too; pass --columns TAIL,HEAD",
			lex.Excerpts(chosen), lex.Excerpts([]string{all[rival.Columns[0]], all[rival.Columns[1]]}))
	}
}
