// Package dotrows decodes Graphviz's DOT language into edges. A vertex is named by its ID, and
// attributes and ports are ignored.
package dotrows

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"
)

// Error is a fault in the text. Line is 0 if it is not known.
type Error struct {
	Line  int64
	Cause string
}

func (e Error) Error() string { return e.Cause }

// Read calls row for every edge, and with an empty head for every vertex that is declared.
// An undirected edge gives two rows.
func Read(source io.Reader, row func(tail, head string) error) error {
	text, err := io.ReadAll(io.LimitReader(source, maxBytes+1))
	if err != nil {
		return err
	}
	text = bytes.TrimPrefix(text, []byte("\uFEFF"))
	if err := checkLimits(text); err != nil {
		return err
	}
	file, err := dot.ParseBytes(append(text, '\n')) // The parser wants a last comment to be ended.
	if err != nil {
		return explain(err)
	}
	for _, graph := range file.Graphs {
		w := walker{row: row, isBazel: graph.ID == "mygraph", subgraphs: map[string][]string{}}
		if _, err := w.statements(graph.Stmts); err != nil {
			return err
		}
	}
	return nil
}

// position is how the parser, whose error type is private, starts a message.
var position = regexp.MustCompile(`(?s)^(\d+):\d+: error: (.*)`)

func explain(err error) Error {
	line, cause := int64(0), err.Error()
	if parts := position.FindStringSubmatch(cause); parts != nil {
		line, _ = strconv.ParseInt(parts[1], 10, 64)
		cause = parts[2]
	}
	return Error{line, fmt.Sprintf("the DOT is malformed or truncated: %.200s", strings.Join(strings.Fields(cause), " "))}
}

type walker struct {
	row     func(tail, head string) error
	isBazel bool
	// subgraphs holds the vertices of named subgraphs, which may be opened again.
	subgraphs map[string][]string
}

// statements gives the vertices that the statements mention.
func (w *walker) statements(list []ast.Stmt) (all []string, err error) {
	for _, statement := range list {
		var names []string
		switch s := statement.(type) {
		case *ast.NodeStmt:
			names, err = w.declare(s.Node)
		case *ast.Subgraph:
			names, err = w.vertices(s)
		case *ast.EdgeStmt:
			names, err = w.chain(s)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, names...)
	}
	return all, nil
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
	if node, ok := vertex.(*ast.Node); ok {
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

var bazelOmission = regexp.MustCompile(`\\n\.\.\.and \d+ more items$`)

// names divides a node in which Bazel has merged the targets that have the same edges.
func (w *walker) names(id string) ([]string, error) {
	switch {
	case id == "":
		return nil, errors.New("a name is empty")
	case !w.isBazel || !strings.HasPrefix(id, "//") && !strings.HasPrefix(id, "@"):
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

// The parser holds the whole file as a tree, and recurses over subgraphs and along chains of edges.
const (
	maxBytes = 64 << 20
	maxDepth = 100
	maxChain = 100_000
)

// checkLimits follows just enough of the grammar to skip strings and comments.
func checkLimits(text []byte) error {
	if len(text) > maxBytes {
		return Error{Cause: fmt.Sprintf("a DOT file is held in memory, and the limit is %d MiB; convert it to an edge list", maxBytes>>20)}
	}
	// chains counts the edges of the open statement at each depth.
	chains := []int{0}
	afterOperator, newLine := false, false
	for at := 0; at < len(text); {
		rest, length := text[at:], 1
		chain := &chains[len(chains)-1]
		switch c := rest[0]; {
		case c == '\n':
			newLine = true
		case c == ' ', c == '\t', c == '\r':
		case c == '#', bytes.HasPrefix(rest, []byte("//")):
			length, newLine = lengthThrough(rest, 1, "\n"), true
		case bytes.HasPrefix(rest, []byte("/*")):
			length = lengthThrough(rest, 2, "*/")
		case bytes.HasPrefix(rest, []byte("->")), bytes.HasPrefix(rest, []byte("--")):
			length, afterOperator = 2, true
			*chain++
		default:
			if c == ';' || c == '[' || newLine && !afterOperator {
				*chain = 0
			}
			afterOperator, newLine, length = false, false, tokenLength(rest)
			if c == '{' {
				chains = append(chains, 0)
			} else if c == '}' && len(chains) > 1 {
				chains = chains[:len(chains)-1]
			}
		}
		if len(chains)-1 > maxDepth {
			return Error{lineAt(text, at), fmt.Sprintf("the DOT nests more deeply than the limit of %d levels", maxDepth)}
		}
		if *chain > maxChain {
			return Error{lineAt(text, at), fmt.Sprintf("a statement chains more than the limit of %d edges; divide it, and end each part with a semicolon", maxChain)}
		}
		at += length
	}
	return nil
}

func lineAt(text []byte, at int) int64 { return int64(bytes.Count(text[:at], []byte("\n"))) + 1 }

// lengthThrough gives the length up to and including the first end after from, or that of the whole text.
func lengthThrough(text []byte, from int, end string) int {
	if at := bytes.Index(text[from:], []byte(end)); at >= 0 {
		return from + at + len(end)
	}
	return len(text)
}

// tokenLength is 1, except for a string in quotes or in angle brackets.
func tokenLength(text []byte) int {
	length := 1
	switch text[0] {
	case '"':
		for ; length < len(text) && text[length] != '"'; length++ {
			if text[length] == '\\' {
				length++
			}
		}
		length++
	case '<':
		for open := 1; open > 0 && length < len(text); length++ {
			switch text[length] {
			case '<':
				open++
			case '>':
				open--
			}
		}
	}
	return length
}
