// Package dotrows decodes Graphviz's DOT language into edges. A vertex is named by its ID, and
// neither attributes nor ports change an edge.
package dotrows

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"github.com/hopset/hopset/io/graphfile/internal/lex"
)

// Attributes are what a file's attributes say against the way in which it is read.
type Attributes struct {
	// Dir is the first dir= that draws an edge another way than it is written.
	Dir string
	// Labels has the label of each ID that has one.
	Labels map[string]string
	// Relabelled is an ID that has different labels in two graphs of the file.
	Relabelled string
}

// Read calls row for every edge, and with an empty head for every vertex that is declared.
// An undirected edge gives two rows.
func Read(text []byte, row func(tail, head string) error) (Attributes, error) {
	found := Attributes{Labels: map[string]string{}}
	if err := checkLimits(text); err != nil {
		return found, err
	}
	file, err := dot.ParseBytes(append(joinStrings(text), '\n')) // The parser wants a last comment to be ended.
	if err != nil {
		return found, cmp.Or(checkEncoding(text), explain(err))
	}
	for _, graph := range file.Graphs {
		w := walker{row: row, graph: graph, subgraphs: map[string][]string{}, labels: map[string]string{}}
		if _, err := w.statements(graph.Stmts); err != nil {
			return found, err
		}
		found.Dir = cmp.Or(found.Dir, w.dir)
		for _, id := range slices.Sorted(maps.Keys(w.labels)) {
			earlier, ok := found.Labels[id]
			if ok && earlier != w.labels[id] {
				found.Relabelled = cmp.Or(found.Relabelled, id)
			}
			found.Labels[id] = w.labels[id]
		}
	}
	return found, nil
}

// position is how the parser, whose error type is private, starts a message.
var position = regexp.MustCompile(`(?s)^(\d+):\d+: error: (.*)`)

func explain(err error) error {
	malformed := func(cause string) error {
		return fmt.Errorf("the DOT is malformed or truncated: %.200s", strings.Join(strings.Fields(cause), " "))
	}
	parts := position.FindStringSubmatch(err.Error())
	if parts == nil {
		return malformed(err.Error())
	}
	line, _ := strconv.ParseInt(parts[1], 10, 64)
	return lex.LineError{Line: line, Cause: malformed(parts[2])}
}

type walker struct {
	row   func(tail, head string) error
	graph *ast.Graph
	// subgraphs holds the vertices of named subgraphs, which may be opened again.
	subgraphs map[string][]string
	labels    map[string]string
	dir       string
}

// statements gives the vertices that the statements mention.
func (w *walker) statements(list []ast.Stmt) (all []string, err error) {
	for _, statement := range list {
		var names []string
		switch s := statement.(type) {
		case *ast.NodeStmt:
			w.noteLabel(s)
			names, err = w.declare(s.Node)
		case *ast.Subgraph:
			names, err = w.vertices(s)
		case *ast.EdgeStmt:
			w.noteDir(s.Attrs)
			names, err = w.chain(s)
		case *ast.AttrStmt:
			w.noteDir(s.Attrs)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, names...)
	}
	return all, nil
}

func (w *walker) noteLabel(node *ast.NodeStmt) {
	const ownID = `\N`
	for _, attribute := range node.Attrs {
		label := unquote(attribute.Val)
		if unquote(attribute.Key) == "label" && label != ownID {
			w.labels[unquote(node.Node.ID)] = label
		}
	}
}

func (w *walker) noteDir(attributes []*ast.Attr) {
	for _, attribute := range attributes {
		dir := unquote(attribute.Val)
		isOneWay := dir == "forward" || dir == "back"
		if unquote(attribute.Key) == "dir" && dir != "" && (isOneWay != w.graph.Directed || dir == "back") {
			w.dir = cmp.Or(w.dir, "dir="+dir)
		}
	}
}

func (w *walker) declare(node *ast.Node) ([]string, error) {
	names, err := w.vertices(node)
	if err != nil {
		return nil, err
	}
	return names, w.join(names, nil)
}

func (w *walker) chain(s *ast.EdgeStmt) (all []string, err error) {
	tails, err := w.vertices(s.From)
	if err != nil {
		return nil, err
	}
	all = append(all, tails...)
	for edge := s.To; edge != nil; edge = edge.To {
		heads, err := w.vertices(edge.Vertex)
		if err == nil {
			err = w.join(tails, heads)
		}
		if err == nil && !edge.Directed {
			err = w.join(heads, tails)
		}
		if err != nil {
			return nil, err
		}
		all, tails = append(all, heads...), heads
	}
	return all, nil
}

// join connects every tail to every head. Beside an empty subgraph, the other side is only declared.
func (w *walker) join(tails, heads []string) error {
	if len(tails) == 0 {
		tails, heads = heads, nil
	}
	if len(heads) == 0 {
		heads = []string{""}
	}
	for _, tail := range tails {
		for _, head := range heads {
			if err := w.row(tail, head); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *walker) vertices(vertex ast.Vertex) ([]string, error) {
	node, ok := vertex.(*ast.Node)
	if ok {
		return w.names(unquote(node.ID))
	}
	subgraph := vertex.(*ast.Subgraph)
	names, err := w.statements(subgraph.Stmts)
	id := unquote(subgraph.ID)
	names = distinct(append(names, w.subgraphs[id]...))
	if id != "" {
		w.subgraphs[id] = names
	}
	return names, err
}

func distinct(names []string) (kept []string) {
	seen := map[string]bool{}
	for _, name := range names {
		if !seen[name] {
			seen[name], kept = true, append(kept, name)
		}
	}
	return kept
}

const bazelGraph = "mygraph"

var bazelOmission = regexp.MustCompile(`\\n\.\.\.and \d+ more items$`)

// names divides a node in which Bazel has merged the targets that have the same edges.
func (w *walker) names(id string) ([]string, error) {
	switch {
	case id == "":
		return nil, errors.New("a name is empty")
	case w.graph.ID != bazelGraph || !strings.HasPrefix(id, "//") && !strings.HasPrefix(id, "@"):
		return []string{id}, nil
	case bazelOmission.MatchString(id):
		return nil, fmt.Errorf("the node %.60q leaves targets out; run Bazel's query with --nograph:factored", id)
	}
	return strings.Split(id, `\n`), nil
}

// escapes are the only ones in DOT. Two backslashes stay as they are.
var escapes = strings.NewReplacer(`\\`, `\\`, `\"`, `"`, "\\\r\n", "", "\\\n", "")

func unquote(id string) string {
	switch {
	case strings.HasPrefix(id, `"`):
		return escapes.Replace(id[1 : len(id)-1])
	case strings.HasPrefix(id, "<"):
		return id[1 : len(id)-1]
	}
	return id
}
