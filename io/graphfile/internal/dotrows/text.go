package dotrows

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/hopset/hopset/io/graphfile/internal/lex"
)

// The parser holds the whole file as a tree, and recurses over subgraphs and along chains of edges.
const (
	maxDepth = 100
	maxChain = 100_000
)

// checkLimits follows just enough of the grammar to skip strings and comments.
func checkLimits(text []byte) error {
	// chains counts the edges of the open statement at each depth.
	chains := []int{0}
	afterOperator, newLine := false, false
	for at := 0; at < len(text); {
		rest, length := text[at:], 1
		chain := &chains[len(chains)-1]
		c := rest[0]
		switch {
		case c == '\n':
			newLine = true
		case c == ' ', c == '\t', c == '\r':
		case commentLength(rest) > 0:
			length = commentLength(rest)
			newLine = newLine || rest[length-1] == '\n'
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
			return lex.ErrorAtByte(text, at, fmt.Errorf("the DOT nests more deeply than the limit of %d levels", maxDepth))
		}
		if *chain > maxChain {
			return lex.ErrorAtByte(text, at, fmt.Errorf("a statement chains more than the limit of %d edges; divide it, and end each part with a semicolon", maxChain))
		}
		at += length
	}
	return nil
}

// checkEncoding finds what the parser would report as a fault of syntax.
func checkEncoding(text []byte) error {
	number := int64(0)
	for line := range bytes.Lines(text) {
		number++
		if !utf8.Valid(line) {
			return lex.LineError{Line: number, Cause: fmt.Errorf("the line is %w; %s", lex.ErrNotUTF8, lex.EncodingAdvice)}
		}
	}
	return nil
}

// joint is a plus between two strings, up to the quote that opens the second.
var joint = regexp.MustCompile(`^(?:\s|//.*\n|/\*(?:[^*]|\*+[^*/])*\*+/)*\+(?:\s|//.*\n|/\*(?:[^*]|\*+[^*/])*\*+/)*"`)

// joinStrings rewrites "a" + "b" as "ab", since the parser does not know the plus. Line ends from between the
// strings go after them, so that later lines keep their numbers.
func joinStrings(text []byte) []byte {
	joined := make([]byte, 0, len(text)+1)
	for len(text) > 0 {
		length := min(len(text), max(commentLength(text), tokenLength(text)))
		joined = append(joined, text[:length]...)
		isString, lineEnds := text[0] == '"', 0
		for text = text[length:]; isString && mayBeJoint(text); text = text[length:] {
			gap := joint.Find(text)
			if gap == nil {
				break
			}
			lineEnds += bytes.Count(gap, []byte("\n"))
			text = text[len(gap)-1:]
			length = min(len(text), tokenLength(text))
			joined = append(joined[:len(joined)-1], text[1:length]...)
		}
		joined = append(joined, strings.Repeat("\n", lineEnds)...)
	}
	return joined
}

// mayBeJoint spares most strings the regular expression.
func mayBeJoint(text []byte) bool {
	text = bytes.TrimLeft(text, " \t\r\n")
	return len(text) > 0 && (text[0] == '+' || text[0] == '/')
}

// commentLength is 0 unless the text starts with a comment.
func commentLength(text []byte) int {
	switch {
	case text[0] == '#', bytes.HasPrefix(text, []byte("//")):
		return lengthThrough(text, 1, "\n")
	case bytes.HasPrefix(text, []byte("/*")):
		return lengthThrough(text, 2, "*/")
	}
	return 0
}

// lengthThrough gives the length up to and including the first end after from, or that of the whole text.
func lengthThrough(text []byte, from int, end string) int {
	at := bytes.Index(text[from:], []byte(end))
	if at >= 0 {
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
