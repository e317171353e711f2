package rows

import (
	"errors"
	"io"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestLinesHoweverTheyArrive(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var b strings.Builder
	for range 400 {
		b.WriteString(strings.Repeat("x", random.IntN(1<<random.IntN(14))) + []string{"\n", "\r", "\r\n"}[random.IntN(3)])
	}
	text := b.String() + "last"
	want := regexp.MustCompile(`x*(\r\n|\r|\n)|last`).FindAllString(text, -1)
	for about, wrap := range map[string]func(io.Reader) io.Reader{
		"by bytes": iotest.OneByteReader, "by halves": iotest.HalfReader, "with an early EOF": iotest.DataErrReader,
	} {
		scanner := NewScanner(wrap(strings.NewReader(text)), 0)
		var got []string
		line, err := scanner.Line()
		for ; err == nil; line, err = scanner.Line() {
			got = append(got, string(line))
		}
		if !errors.Is(err, io.EOF) || !slices.Equal(got, want) || scanner.Offset != int64(len(text)) {
			t.Errorf("%s: got %d lines up to %d, %v; want %d", about, len(got), scanner.Offset, err, len(want))
		}
		if ends, err := CountLines(wrap(strings.NewReader(text))); err != nil || ends != int64(len(want)-1) {
			t.Errorf("%s: counted %d line ends, %v; want %d", about, ends, err, len(want)-1)
		}
	}
}

func TestFailedReadGivesNoHalfLine(t *testing.T) {
	scanner := NewScanner(io.MultiReader(strings.NewReader("1 2"), iotest.ErrReader(io.ErrClosedPipe)), 0)
	if line, err := scanner.Line(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %q, %v", line, err)
	}
}

func TestLineLimit(t *testing.T) {
	longest := strings.Repeat("x", MaxLineBytes)
	scanner := NewScanner(io.MultiReader(strings.NewReader(longest), strings.NewReader("\r\nx"), strings.NewReader(longest)), 0)
	if line, err := scanner.Line(); err != nil || len(Trim(line)) != MaxLineBytes {
		t.Errorf("got %d bytes, %v", len(line), err)
	}
	if _, err := scanner.Line(); !errors.Is(err, errLongLine) || len(scanner.buffer) > MaxLineBytes+2 {
		t.Errorf("got %v, with a buffer of %d", err, len(scanner.buffer))
	}
}

func TestStartReadsLittleOfAQuotedFile(t *testing.T) {
	const row = "\"a\nb\",\"c\"\n"
	text := strings.Repeat(row, 3*MaxSpanBytes/len(row))
	cut := int64(len(text) - 2*len(row) + 1)
	open := func(offset, _ int64) (io.ReadCloser, error) {
		if offset < cut-MaxSpanBytes-1 {
			t.Errorf("read from %d for a cut at %d", offset, cut)
		}
		return io.NopCloser(strings.NewReader(text[offset:])), nil
	}
	if start, err := (Text{Open: open, Syntax: Syntax{Delimiter: ','}}).Start(cut); err != nil || start != int64(len(text)-len(row)) {
		t.Errorf("got %d, %v; want %d", start, err, len(text)-len(row))
	}
}
