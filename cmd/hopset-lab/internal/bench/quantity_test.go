package bench

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func took(seconds ...float64) quantity { return (&Measurement{Seconds: seconds}).seconds() }

func killedAt(limit float64) quantity { return (&Measurement{OverSeconds: limit}).seconds() }

func TestMediansRatiosAndBounds(t *testing.T) {
	for want, got := range map[string]quantity{
		"2":         took(9, 1, 2),
		"2.50":      took(3, 100, 2, 1),
		"0.0123":    took(0.012345),
		"1,234,568": took(1234567.8),
		"over 45":   killedAt(45),
		"over 90":   killedAt(45).over(took(0.5)),
		"under 2":   took(90).over(killedAt(45)),
		"unknown":   killedAt(45).over(killedAt(45)),
		"not run":   took(1).over(took()),
		"failed":    (&Measurement{Seconds: []float64{1}, Failure: "failed"}).seconds(),
	} {
		if got.in("") != want {
			t.Errorf("got %q; want %q", got.in(""), want)
		}
	}
}

func TestPayback(t *testing.T) {
	hopset := cost{took(10), took(1)}
	for want, rival := range map[string]cost{
		"4":         {query: took(4)},
		"2":         {took(4), took(4)},
		"1":         {took(20), took(4)},
		"never":     {query: took(1)},
		"at most 5": {query: killedAt(3)},
		"unknown":   {query: killedAt(0.5)},
		"not run":   {query: took()},
	} {
		if got := payback(hopset, rival); got != want {
			t.Errorf("against %+v: got %q; want %q", rival, got, want)
		}
	}
}

func TestAPeersFasterTryCounts(t *testing.T) {
	slow, fast, killed := Measurement{Seconds: []float64{2}}, Measurement{Seconds: []float64{1}}, Measurement{OverSeconds: 9}
	for _, tries := range [][2]Measurement{{slow, fast}, {fast, slow}, {killed, fast}, {fast, killed}} {
		tries[0].Name, tries[1].Name = gapText, gapText+oneThread
		s := Section{Measurements: []*Measurement{&tries[0], &tries[1]}}
		if got := s.find("", gapText).seconds(); got != exactly(1) {
			t.Errorf("%+v: got %+v", tries, got)
		}
	}
}

func TestOutputsAreParsedAndJudged(t *testing.T) {
	const gap = "Graph has 900 nodes and 50 directed edges\nBFS Tree has 42 nodes and 47 edges\n"
	rows := expectRows([]string{"a\t1", "b\t2"})
	for i, err := range []error{expectCount(countOfGAP, 42)(gap), expectCount(countAlone, 42)("warning 7\n42\n"), rows("b\t2\na\t1\n")} {
		if err != nil {
			t.Errorf("right answer %d: %v", i, err)
		}
	}
	for i, err := range []error{
		expectCount(countOfGAP, 900)(gap), expectCount(countAlone, 42)("420\n"), expectCount(countAlone, 42)(""),
		rows("a\t1\n"), rows("a\t1\nb\t3\n"), rows("a\t1\na\t1\n"),
	} {
		if !errors.Is(err, errWrongAnswer) {
			t.Errorf("wrong answer %d: got %v", i, err)
		}
	}
}

func writeFile(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o777); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReadAnswers(t *testing.T) {
	path := filepath.Join(t.TempDir(), "answers.tsv")
	got, err := readAnswers(filepath.Dir(writeFile(t, path, "header\ng\t007\tforward\t3\thash\ng\tb\treverse\t1\n")))
	if want := []knownAnswer{{"g", "007", false, 3}, {"g", "b", true, 1}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := readAnswers(filepath.Dir(writeFile(t, path, "header\ng\ta\tsideways\t3\n"))); err == nil || !strings.Contains(err.Error(), "line 2") {
		t.Errorf("got %v", err)
	}
}
