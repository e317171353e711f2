// Package heading recognises the titles of columns, and chooses the columns that hold an edge.
package heading

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
)

// The words of headers, in lower case and without punctuation.
var (
	// directedPairs name a tail and a head, in whichever order the columns come.
	directedPairs = pairsOf(`source:target source:destination source:dest source:dst src:dst src:dest src:tgt src:trg
		src:target from:to origin:destination origin:dest sender:receiver sender:recipient caller:callee
		citing:cited follower:followee tail:head upstream:downstream predecessor:successor quelle:ziel von:nach`)
	// guessedPairs are also likely names for vertices.
	guessedPairs = pairsOf(`start:end source:sink subject:object u:v i:j`)
	// orderedPairs leave the direction to the order of the columns.
	orderedPairs = pairsOf(`parent:child commit:parent commit:parents node:neighbor node:neighbors node:neighbour node:neighbours
		vertex:neighbors vertex:neighbours node:successors vertex:successors`)

	// Filler says that a column holds vertices, as in source_id and FromNodeId.
	Filler = regexp.MustCompile(`^(nodes?|vertex|vertices|vid|ids?|names?|key|idx|index)*$`)
	// listTitle heads a list of sources.
	listTitle = regexp.MustCompile(`^(sources?|src|from|seeds?|targets?|start)(nodes?|vertex|vertices|ids?|names?)*$`)
	// weightTitle heads a column that is surely not a vertex.
	weightTitle = regexp.MustCompile(`^(edge)?(w|weights?|values?|costs?|length|dist|distance|capacity|count|(combined)?score|rating|sign|time|timestamp|date|year|label|type|reachable)$`)
	// PluralTitle heads a column of lists.
	PluralTitle = regexp.MustCompile(`^(children|deps|dependencies|(target|destination|parent|successor|neighbou?r|child)(id)?s)$`)
	// entityTitle often heads a column of vertices, but is sometimes a vertex itself.
	entityTitle = regexp.MustCompile(`^(package|module|dependency|dependent|depends|dependson|requires|import|user|person|friend|employee|manager|` +
		`page|link|url|city|gene|protein|regulator|task|file|commit|hash|sha|parent|child|account|item|source|target|label|col|column|graph|network|edge|list|report)s?(id|name)?$`)
)

func pairsOf(text string) (pairs [][2]string) {
	for _, pair := range strings.Fields(text) {
		tail, head, _ := strings.Cut(pair, ":")
		pairs = append(pairs, [2]string{tail, head})
	}
	return pairs
}

// Squeeze reduces "Source ID" and ":source_id" to "sourceid". What is not like a title gives "?".
func Squeeze(title string) string {
	const longestTitle = 100
	if len(title) > longestTitle || strings.ContainsAny(title, `/\@=,;|`+"\t") {
		return "?"
	}
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, title)
}

type strength int

const (
	Unmatched strength = iota
	// Guessed titles, such as "u v" or "gene1 gene2", count only above rows of another kind.
	Guessed
	// Compound titles, such as "from_city to_city", count unless the rows below have "from" too.
	Compound
	// Sure titles, such as "source target", count unless they come up as vertices.
	Sure
	// Requested titles are those that --columns names.
	Requested
)

// Rating says how much a row looks like a header, and which columns it would choose.
type Rating struct {
	Strength strength
	Columns  []int
	Stem     string
}

// searchedColumns keeps the search for a pair of titles quick on a long adjacency row.
const searchedColumns = 64

// Match rates a row as a header, and chooses its columns.
func Match(titles []string, wanted layout.Settings) Rating {
	if wanted.NamesColumns() {
		columns, err := findColumns(titles, wanted.Columns)
		if err == nil {
			return Rating{Strength: Requested, Columns: columns}
		}
		return Rating{}
	}
	declared := MatchDeclared(titles[:min(len(titles), searchedColumns)], wanted.Width)
	if declared.Strength > Unmatched {
		return declared
	}
	words := make([]string, min(len(titles), searchedColumns))
	for i := range words {
		words[i] = Squeeze(titles[i])
	}
	if wanted.Width == 1 {
		first := slices.IndexFunc(titles[:len(words)], func(title string) bool { return title != "" })
		if first >= 0 && words[first] != "" && (Filler.MatchString(words[first]) || wanted.Known != nil && listTitle.MatchString(words[first])) {
			return Rating{Strength: Sure, Columns: []int{first}}
		}
		return Rating{}
	}
	var best Rating
	bestAlike := false
	for i := range words {
		for j := range words {
			found, stem := matchPair(words[i], words[j], i < j)
			if i == j || found == Unmatched || found < best.Strength {
				continue
			}
			// source_id goes with target_id rather than with target_name.
			alike := idSuffix.FindString(words[i]) == idSuffix.FindString(words[j])
			if found > best.Strength || alike && !bestAlike && stem == best.Stem && i == best.Columns[0] {
				best, bestAlike = Rating{found, []int{i, j}, stem}, alike
			}
		}
	}
	if best.Strength == Unmatched {
		return matchHierarchy(titles[:len(words)])
	}
	return best
}

// matchHierarchy finds the only pair of titles such as id and parent_id.
func matchHierarchy(titles []string) (match Rating) {
	for i, parent := range titles {
		for j, child := range titles {
			if i == j || !isParentOf(parent, child) {
				continue
			}
			if match.Strength > Unmatched {
				return Rating{}
			}
			match = Rating{Strength: Sure, Columns: []int{min(i, j), max(i, j)}}
		}
	}
	return match
}

// matchPair rates two squeezed titles as those of the tail and the head.
func matchPair(tail, head string, inOrder bool) (found strength, stem string) {
	if tail == "" || head == "" || lex.IsDigits(tail) || lex.IsDigits(head) {
		return Unmatched, ""
	}
	rate := func(pair [2]string, bare strength) {
		tailRest, tailOK := CutRole(tail, pair[0])
		headRest, headOK := CutRole(head, pair[1])
		rating := Unmatched
		switch {
		case !tailOK || !headOK:
		case tailRest == "" && headRest == "":
			rating = bare
		case Filler.MatchString(tailRest) && Filler.MatchString(headRest):
			rating = max(bare, Compound)
		case tailRest == headRest && len(pair[0]) > 1:
			rating = Guessed
			if bare == Sure && len(tailRest) > 1 && !strings.ContainsAny(tailRest, "0123456789") {
				rating = Compound
			}
		}
		if rating > found {
			found, stem = rating, pair[0]
		}
	}
	for _, pair := range directedPairs {
		rate(pair, Sure)
	}
	for _, pair := range guessedPairs {
		rate(pair, Guessed)
	}
	if !inOrder {
		return found, stem
	}
	for _, pair := range orderedPairs {
		rate(pair, Sure)
		rate([2]string{pair[1], pair[0]}, Sure)
	}
	for _, pair := range [][2]string{{"0", "1"}, {"1", "2"}, {"a", "b"}} {
		rest, ok := strings.CutSuffix(tail, pair[0])
		if ok && rest != "" && head == rest+pair[1] && found == Unmatched {
			found, stem = Guessed, rest
			if Filler.MatchString(rest) {
				found = Compound
			}
		}
	}
	return found, stem
}

// CutRole removes a word such as "from" from either end of a squeezed title.
func CutRole(title, role string) (rest string, ok bool) {
	if rest, ok := strings.CutPrefix(title, role); ok {
		return rest, true
	}
	return strings.CutSuffix(title, role)
}

// OnlyWeightsBesides reports whether every titled column but the chosen ones is a weight.
func OnlyWeightsBesides(titles []string, columns []int) bool {
	for i, title := range titles {
		if title != "" && !slices.Contains(columns, i) && !weightTitle.MatchString(Squeeze(title)) {
			return false
		}
	}
	return true
}

// IsTitleWord reports a name that is more often a title than a vertex.
func IsTitleWord(name string) bool {
	word := Squeeze(name)
	return word != "" && (Filler.MatchString(word) || entityTitle.MatchString(word))
}
