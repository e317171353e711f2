package bench

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/hopset/hopset/cmd/hopset-lab/internal/bench/process"
)

const (
	// repeatShare is the fraction of its limit that a command may have used, and still be repeated.
	repeatShare = 8
	// A command that is repeated at all gets enough runs for a median.
	fewestForMedian = 3
)

// session is the state of one run.
type session struct {
	Options
	scratch               string
	conditions            Conditions
	answers, largeAnswers []knownAnswer
	workloads             map[string]*workload
	// measured lets sections share a command's runs.
	measured map[string]*Measurement
	section  Section
	failures []error
}

// trial is a command to measure.
type trial struct {
	name, tool string
	process.Command
	// needs names the trial that makes this one's input.
	needs string
	// makes is a path to remove before each run. report is where the command writes its Report.
	makes, report string
	// check judges the standard output. It is nil if that holds no answer.
	check func(output string) error
	// once is for a command whose time matters little.
	once bool
	// limit is 0 for the usual one.
	limit time.Duration
}

func newSession(ctx context.Context, o Options, scratch string) (*session, error) {
	s := &session{Options: o, scratch: scratch, workloads: map[string]*workload{}, measured: map[string]*Measurement{}}
	var err, largeErr error
	s.answers, err = readAnswers(o.Graphs)
	s.largeAnswers, largeErr = readAnswers(o.Large)
	if err := cmp.Or(err, largeErr, checkAmong("--only", o.Only, s.knownGraphs())); err != nil {
		return nil, err
	}
	if err := s.findTools(); err != nil {
		return nil, err
	}
	s.conditions, err = s.describe(ctx)
	return s, err
}

// measure adds the trials to the current section. They take turns, so that a slow minute of the
// machine falls on all alike. Those that an earlier section ran are not run again.
func (s *session) measure(ctx context.Context, w *workload, trials ...trial) error {
	var fresh []trial
	for _, t := range trials {
		if !s.has(t.tool) {
			continue
		}
		if s.measured[w.key(t.name)] == nil {
			s.measured[w.key(t.name)] = &Measurement{Graph: w.Name, Name: t.name}
			fresh = append(fresh, t)
		}
		s.record(w, s.measured[w.key(t.name)])
	}
	for range s.Runs {
		for _, t := range fresh {
			if err := s.runIfDue(ctx, w, t); err != nil {
				return err
			}
		}
	}
	for _, t := range fresh {
		s.Progress(fmt.Sprintf("%s, %s: %s", w.Name, t.name, s.measured[w.key(t.name)].time()))
	}
	return nil
}

func (s *session) record(w *workload, m *Measurement) {
	if !slices.Contains(s.section.Graphs, w.Graph) {
		s.section.Graphs = append(s.section.Graphs, w.Graph)
	}
	s.section.Measurements = append(s.section.Measurements, m)
}

func (s *session) runIfDue(ctx context.Context, w *workload, t trial) error {
	m, limit := s.measured[w.key(t.name)], max(t.limit, s.Limit)
	enough := len(m.Seconds) > 0 && t.once || repeatedEnough(m.Seconds, limit)
	if enough || m.stopped() || t.needs != "" && !s.measured[w.key(t.needs)].succeeded() {
		return nil
	}
	t.Env = append(slices.Clone(t.Env), "TMPDIR="+s.scratch)
	err := t.run(ctx, m, limit)
	if err != nil && ctx.Err() == nil {
		s.fail(m, err)
	}
	return ctx.Err()
}

func repeatedEnough(runs []float64, limit time.Duration) bool {
	return floats.Sum(runs) > limit.Seconds()/repeatShare && (len(runs) == 1 || len(runs) >= fewestForMedian)
}

var errWrongAnswer = errors.New("wrong answer")

// fail keeps the cause out of the results, since it may name this machine's paths.
func (s *session) fail(m *Measurement, cause error) {
	m.Failure = "failed"
	if errors.Is(cause, errWrongAnswer) {
		m.Failure = errWrongAnswer.Error()
	}
	err := fmt.Errorf("%s, %s: %w", m.Graph, m.Name, cause)
	s.Progress(err.Error())
	s.failures = append(s.failures, err)
}

func (t trial) run(ctx context.Context, m *Measurement, limit time.Duration) error {
	if err := os.RemoveAll(t.makes); err != nil {
		return err
	}
	outcome, err := process.Run(ctx, t.Command, limit)
	if err != nil {
		return err
	}
	if outcome.TimedOut {
		m.OverSeconds = limit.Seconds()
		return nil
	}
	m.Seconds = append(m.Seconds, outcome.Seconds)
	m.CPUSeconds = append(m.CPUSeconds, outcome.CPUSeconds)
	m.PeakBytes = append(m.PeakBytes, float64(outcome.PeakBytes))
	if t.check != nil {
		if err := t.check(outcome.Output); err != nil {
			return err
		}
	}
	if t.report == "" {
		return nil
	}
	text, err := os.ReadFile(t.report)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, &m.Report)
}
