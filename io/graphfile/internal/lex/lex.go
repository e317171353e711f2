// Package lex classifies the text of a field, and quotes it for a message.
package lex

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxNameBytes is the length of the longest vertex name.
const MaxNameBytes = 64 << 10

// LineError is a fault at a line of a text that is parsed as a whole.
type LineError struct {
	Line  int64
	Cause error
}

func (e LineError) Error() string { return e.Cause.Error() }

func (e LineError) Unwrap() error { return e.Cause }

// ErrorAtByte places a cause at an offset of the text.
func ErrorAtByte(text []byte, offset int, cause error) error {
	return LineError{int64(bytes.Count(text[:offset], []byte("\n"))) + 1, cause}
}

// ErrNotUTF8 is among the causes that CheckName gives.
var ErrNotUTF8 = errors.New("not UTF-8")

// EncodingAdvice says what to do about text that is not UTF-8.
const EncodingAdvice = "pass the file's code page, as with --encoding windows-1252"

// CheckName refuses a name that cannot be printed and read back, or that shows a wrong encoding.
func CheckName(name []byte) error {
	switch {
	case len(name) == 0:
		return errors.New("a name is empty")
	case len(name) > MaxNameBytes:
		return fmt.Errorf("the name %s has %d bytes, and the limit is %d", Excerpt(name), len(name), MaxNameBytes)
	case bytes.IndexByte(name, 0) >= 0:
		return fmt.Errorf("the name %s holds a NUL byte; the file is damaged or is not text", Excerpt(name))
	case !utf8.Valid(name):
		return fmt.Errorf("the name %s is %w; %s", Excerpt(name), ErrNotUTF8, EncodingAdvice)
	}
	return nil
}

// Excerpt quotes text for an error, short and on one line.
func Excerpt[Text string | []byte](text Text) string {
	const shown = 60
	if len(text) > shown {
		return fmt.Sprintf("%.*q...", shown/2, text[:min(len(text), shown/2*utf8.UTFMax)])
	}
	return fmt.Sprintf("%q", text)
}

// Excerpts quotes the first few of a list.
func Excerpts(titles []string) string {
	const shown = 12
	var list []string
	for _, title := range titles[:min(len(titles), shown)] {
		list = append(list, Excerpt(title))
	}
	if len(titles) > shown {
		list = append(list, "...")
	}
	return strings.Join(list, ", ")
}

var plainWord = regexp.MustCompile(`^[\w,+./:=-]+$`)

// ShellWord quotes the value of a flag so that advice can be pasted into a shell.
func ShellWord(value string) string {
	if plainWord.MatchString(value) {
		return value
	}
	return "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
}

// CountFields spells a number of fields.
func CountFields(count int) string {
	if count == 1 {
		return "1 field"
	}
	return fmt.Sprintf("%d fields", count)
}

// HeaderOrData refuses a row that may be either.
func HeaderOrData(names []string, reason string) error {
	return fmt.Errorf("the row %s may be a header or data (%s); pass --header yes or --header no", Excerpts(names), reason)
}

// Advice that several messages give.
const (
	IgnoreColumns = "choose two columns by number, with --columns TAIL,HEAD"
	ListAdvice    = "is read as one name; if it is a list, write a row for each element, or keep it as a list in Parquet or JSON Lines"
)

// NullWords are what tools write for a missing value, though each may be a name too.
var NullWords = []string{"NULL", "null", "Null", "(null)", "None", "NONE", "none", "NaN", "nan", "NA", "N/A", "n/a", "<NA>", "#N/A", "nil", "undefined", "-"}

var arrows = []string{"->", "-->", "=>", "→", "--", ":"}

// Punctuation is what divides the names of a row, or continues a line, and so is hardly a name on its own.
var Punctuation = slices.Concat([]string{",", ";", "|", `\`}, arrows)

// RootWords are the parent of a root in some hierarchies, and ordinary IDs in others.
var RootWords = []string{"0", "-1"}

// IsDigits reports whether there is text, and all of it is digits.
func IsDigits[Text string | []byte](text Text) bool {
	digits, rest := CutDigits(text)
	return len(digits) > 0 && len(rest) == 0
}

// ParseCount reads a decimal number without a sign.
func ParseCount[Text string | []byte](text Text) (int64, bool) {
	const longest = 18
	if len(text) > longest || !IsDigits(text) {
		return 0, false
	}
	var number int64
	for i := range len(text) {
		number = number*10 + int64(text[i]-'0')
	}
	return number, true
}

var (
	weightWord = regexp.MustCompile(`^(?i:[-+]?(nan|inf|infinity)|na|n/a|null|none|\\N|true|false)$`)
	timestamp  = regexp.MustCompile(`^(\d{4}-\d\d-\d\d([T ][-+:.\dZ]+)?|\d\d:\d\d:\d\d[-+:.\dZ]*)$`)
)

// IsWeight reports whether a field is a value of an edge, and so unlikely to be a further successor.
func IsWeight(field []byte) bool {
	return len(field) == 0 || IsNumber(field) || weightWord.Match(field) || timestamp.Match(field)
}

// IsNumber accepts numbers as programs print them, with a point or a comma. It turns down the
// hashes that happen to look like one: 0012345, 1234e56, and more digits than an integer has.
func IsNumber(text []byte) bool {
	const longestInteger = 19
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		text = text[1:]
	}
	whole, rest := CutDigits(text)
	if len(rest) == 0 {
		return len(whole) == 1 || len(whole) > 1 && whole[0] != '0' && len(whole) <= longestInteger
	}
	var fraction []byte
	if rest[0] == '.' || rest[0] == ',' {
		fraction, rest = CutDigits(rest[1:])
	}
	if len(whole)+len(fraction) == 0 || len(rest) == 0 {
		return len(whole)+len(fraction) > 0
	}
	exponent := bytes.TrimLeft(rest[1:], "+-")
	return rest[0]|0x20 == 'e' && len(whole) <= 1 && len(exponent) <= 3 && IsDigits(exponent)
}

// CutDigits divides text after its leading digits.
func CutDigits[Text string | []byte](text Text) (digits, rest Text) {
	end := 0
	for end < len(text) && '0' <= text[end] && text[end] <= '9' {
		end++
	}
	return text[:end], text[end:]
}

// IsArrow reports a field that only joins two names.
func IsArrow(field string) bool {
	return slices.Contains(arrows, field)
}

// IsHash reports whether a name may be a hash, abbreviated no more than git does.
func IsHash(name string) bool {
	return len(name) >= 7 && strings.Trim(name, "0123456789abcdefABCDEF") == ""
}

// IsShortHash reports a name that may be a hash of any length, and is hardly a word.
func IsShortHash(name string) bool {
	return strings.Trim(name, "0123456789abcdef") == "" && strings.ContainsAny(name, "0123456789")
}

// IsCode reports a number or a hash, which no one would use as a title.
func IsCode(name string) bool {
	return IsDigits(name) || IsHash(name) || IsNumber([]byte(name))
}

// IsWords reports a name that someone might use as a title.
func IsWords(name string) bool {
	isForeign := func(c rune) bool {
		return !unicode.IsLetter(c) && !unicode.IsMark(c) && !strings.ContainsRune(" _-.:()'?#&", c)
	}
	return len(name) > 1 && !IsHash(name) && !strings.ContainsFunc(name, isForeign)
}

// IsCodeList reports numbers or hashes with a delimiter among them.
func IsCodeList(name []byte) bool {
	return bytes.ContainsAny(name, " ,;|") && bytes.ContainsAny(name, "0123456789") && len(bytes.Trim(name, " ,;|0123456789abcdef")) == 0
}

// IsBracketed takes a name that is not empty.
func IsBracketed(name []byte) bool {
	first, last := name[0], name[len(name)-1]
	return first == '[' && last == ']' || first == '{' && last == '}' || first == '(' && last == ')'
}
