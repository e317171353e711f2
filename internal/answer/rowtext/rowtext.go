// Package rowtext writes vertex names as text that gives them back exactly.
package rowtext

import (
	"bytes"
	"regexp"
	"unicode/utf8"
)

// AppendRow appends the fields with tabs between them and a newline after.
//
// A field is written as it is unless a reader of TSV would get something else back: if it is empty,
// holds a tab, CR or LF, starts or ends with a space, or starts with a quote, a comment mark (# or %),
// a byte-order mark or Excel's "sep=". Then it is put in double quotes, with its own quotes doubled.
func AppendRow(dst []byte, fields ...[]byte) []byte {
	for i, field := range fields {
		if i > 0 {
			dst = append(dst, '\t')
		}
		if needsQuotes(field) {
			dst = appendQuoted(dst, field)
		} else {
			dst = append(dst, field...)
		}
	}
	return append(dst, '\n')
}

func needsQuotes(field []byte) bool {
	if len(field) == 0 || field[len(field)-1] == ' ' {
		return true
	}
	switch field[0] {
	case ' ', '"', '#', '%':
		return true
	case 0xef, 's':
		if bytes.HasPrefix(field, []byte("\uFEFF")) || bytes.HasPrefix(field, []byte("sep=")) {
			return true
		}
	}
	for _, c := range field {
		if c <= '\r' && (c == '\t' || c == '\n' || c == '\r') {
			return true
		}
	}
	return false
}

func appendQuoted(dst, field []byte) []byte {
	dst = append(dst, '"')
	for _, c := range field {
		if c == '"' {
			dst = append(dst, '"')
		}
		dst = append(dst, c)
	}
	return append(dst, '"')
}

// AppendJSONString appends a name as a JSON string.
//
// The readers refuse names that are not UTF-8, so every name from a file comes back exactly.
// Should another reach here, each of its stray bytes becomes U+FFFD, which keeps the JSON valid.
func AppendJSONString(dst, name []byte) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	for len(name) > 0 {
		c, size := rune(name[0]), 1
		if c >= utf8.RuneSelf {
			c, size = utf8.DecodeRune(name)
		}
		switch {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', byte(c))
		case c == '\n':
			dst = append(dst, `\n`...)
		case c == '\r':
			dst = append(dst, `\r`...)
		case c == '\t':
			dst = append(dst, `\t`...)
		case c < ' ' || c == '\u0085' || c == '\u2028' || c == '\u2029':
			// Some readers of JSON Lines end a line at the last three.
			dst = append(dst, '\\', 'u', hex[c>>12], hex[c>>8&0xf], hex[c>>4&0xf], hex[c&0xf])
		default:
			dst = utf8.AppendRune(dst, c)
		}
		name = name[size:]
	}
	return append(dst, '"')
}

var entity = regexp.MustCompile(`^&#?\w+;`)

// AppendDOTString appends a name as a quoted ID that Graphviz draws as that name. Graphviz would
// otherwise expand a backslash, as in \N, and an entity, as in &lt;.
func AppendDOTString(dst, name []byte) []byte {
	dst = append(dst, '"')
	for i, c := range name {
		switch {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', c)
		case c == '\n':
			dst = append(dst, `\n`...)
		case c == '\r':
			dst = append(dst, `\r`...)
		case c == '&' && entity.Match(name[i:]):
			dst = append(dst, "&amp;"...)
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}
