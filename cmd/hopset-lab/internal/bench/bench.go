package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"
)

// Options says what to measure, and where the tools are. A peer without a path is left out.
type Options struct {
	// Bin holds hopset-job and query-job. Graphs holds answers.tsv and the NAME.txt.gz that it names.
	// Large is such a folder too, for the section on distributed builds alone.
	Bin, Graphs, Large string
	// GAP is the suite's bfs or its folder. Jars holds GraphFrames' jars. Flink is a job server.
	GAP, Python, Jars, Flink string
	// Sections, Tools and Only (graphs) narrow the run. Empty means all.
	Sections, Tools, Only []string
	Limit                 time.Duration
	// Runs is the most times that a command is repeated.
	Runs int
	// Shrink divides the sizes of the generated graphs.
	Shrink int
	// Docs is the folder of results.md. If it is empty nothing is saved.
	Docs string
	// Tables gets each section's tables when it ends.
	Tables   io.Writer
	Progress func(string)
}

// Check reports the first option that is wrong.
func (o Options) Check() error {
	switch {
	case o.Limit <= 0:
		return fmt.Errorf("--limit is %v; want more than 0", o.Limit)
	case o.Runs < 1:
		return fmt.Errorf("--runs is %d; want at least 1", o.Runs)
	case o.Shrink < 1 || o.Shrink > maxShrink:
		return fmt.Errorf("--shrink is %d; want 1 to %d", o.Shrink, maxShrink)
	}
	if err := checkAmong("--sections", o.Sections, SectionNames()); err != nil {
		return err
	}
	return checkAmong("--tools", o.Tools, ToolNames())
}

func checkAmong(flag string, given, known []string) error {
	for _, name := range given {
		if !slices.Contains(known, name) {
			return fmt.Errorf("%s has %q; want some of %s", flag, name, strings.Join(known, ","))
		}
	}
	return nil
}

func chosen(selection []string, name string) bool {
	return len(selection) == 0 || slices.Contains(selection, name)
}

// section is one comparison. Its tables use only what its own measure asked for, so that a ratio
// never mixes two runs.
type section struct {
	name    string
	measure func(*session, context.Context) error
	tables  func(Section) string
	// figures is nil for a section without plots.
	figures func(Section) []figure
}

var sections = []section{
	{"peers", (*session).measurePeers, peersTables, peersFigures},
	{"scale", (*session).measureScale, scaleTables, nil},
	{"distributed", (*session).measureDistributed, distributedTables, nil},
	{"updates", (*session).measureUpdates, updatesTables, nil},
	{"cores", (*session).measureCores, coresTables, nil},
	{"supersteps", (*session).measureSupersteps, superstepsTables, nil},
	{"gain", (*session).measureGain, gainTables, gainFigures},
	{"prism", (*session).measurePrism, prismTables, nil},
	{"batch", (*session).measureBatch, batchTables, nil},
	{"flink", (*session).measureFlink, flinkTables, nil},
}

// SectionNames lists what Options.Sections may hold.
func SectionNames() []string {
	names := make([]string, len(sections))
	for i, section := range sections {
		names[i] = section.name
	}
	return names
}

// Run measures the sections, and saves each as it ends. A crash or a wrong answer is shown in the
// tables and does not stop the run, but it is an error at the end.
func Run(ctx context.Context, o Options) error {
	if o.Docs != "" {
		if err := checkDocs(o.Docs); err != nil {
			return err
		}
	}
	scratch, err := os.MkdirTemp("", "hopset-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	s, err := newSession(ctx, o, scratch)
	if err != nil {
		return err
	}
	for _, section := range sections {
		if !chosen(o.Sections, section.name) {
			continue
		}
		if err := s.runSection(ctx, section); errors.Is(err, context.Canceled) {
			return fmt.Errorf("%s: interrupted", section.name)
		} else if err != nil {
			return fmt.Errorf("%s: %w", section.name, err)
		}
	}
	return errors.Join(s.failures...)
}

func (s *session) runSection(ctx context.Context, section section) error {
	started := time.Now()
	s.section = Section{Conditions: s.conditions}
	if err := section.measure(s, ctx); err != nil {
		return err
	}
	if len(s.section.Measurements) == 0 {
		s.Progress(section.name + ": skipped, for want of its graphs or tools")
		return nil
	}
	s.Progress(fmt.Sprintf("%s: done in %.0f s", section.name, time.Since(started).Seconds()))
	if _, err := fmt.Fprintf(s.Tables, "## %s\n\n%s\n", section.name, section.tables(s.section)); err != nil || s.Docs == "" {
		return err
	}
	if err := save(s.Docs, section.name, s.section); err != nil {
		return err
	}
	return Redraw(s.Docs)
}
