package cli

import (
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/hopset/hopset/internal/base/progress"
)

// Progress shows what a command is doing on standard error: as one changing line on a terminal, and
// as plain log lines elsewhere.
type Progress struct {
	started time.Time
	// delay is how long it stays silent, so that a quick command prints nothing.
	delay    time.Duration
	terminal bool
	// meter has the step, during a build.
	meter progress.Meter

	// The screen's lock guards these.
	activity   string
	logged     time.Time
	loggedStep progress.Step
	ticker     *time.Timer
}

// screen is the state of standard error, which progress and warnings share.
var screen struct {
	sync.Mutex
	// drawn says that the changing line is showing.
	drawn bool
}

const (
	redrawEvery = 100 * time.Millisecond
	// logEvery thins the lines of a command that starts many short jobs.
	logEvery = time.Second
	// logAmountEvery is how often a log hears how much of a step is done.
	logAmountEvery = 10 * time.Second
	barCells       = 20
)

// NewProgress starts the clock. The caller must call Stop.
func NewProgress(delay time.Duration) *Progress {
	p := &Progress{started: time.Now(), delay: delay, terminal: term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb"}
	screen.Lock()
	defer screen.Unlock()
	p.ticker = time.AfterFunc(max(delay, redrawEvery), p.tick)
	return p
}

// Watch gives a context in which a build reports its steps.
func (p *Progress) Watch(ctx context.Context) context.Context { return progress.With(ctx, &p.meter) }

// Show says what has begun.
func (p *Progress) Show(activity string) {
	screen.Lock()
	defer screen.Unlock()
	repeated := activity == p.activity
	p.activity = activity
	if p.terminal || repeated || p.delay > 0 && (time.Since(p.started) < p.delay || time.Since(p.logged) < logEvery) {
		return
	}
	p.log()
}

// log prints the step, if there is one, and the job, by the name that a runner's console has for it.
func (p *Progress) log() {
	step, percent, known := p.meter.Read()
	line := p.activity
	switch {
	case known:
		line = fmt.Sprintf("%v, %d%% (job: %s)", step, percent, p.activity)
	case step != progress.Step{}:
		line = fmt.Sprintf("%v (job: %s)", step, p.activity)
	}
	p.logged, p.loggedStep = time.Now(), step
	fmt.Fprintf(os.Stderr, "%7.1fs  %s\n", time.Since(p.started).Seconds(), line)
}

// status is the text of the changing line.
func (p *Progress) status() string {
	step, percent, known := p.meter.Read()
	switch {
	case step == progress.Step{}:
		return p.activity
	case !known:
		return step.String()
	}
	full := barCells * percent / 100
	return fmt.Sprintf("%v  %s%s %d%%", step, strings.Repeat("█", full), strings.Repeat("░", barCells-full), percent)
}

// Say prints a line that stays.
func (p *Progress) Say(line string) { say(line) }

func warn(warning string) { say("warning: " + warning) }

func say(line string) {
	screen.Lock()
	defer screen.Unlock()
	erase()
	fmt.Fprintln(os.Stderr, line)
}

func (p *Progress) tick() {
	screen.Lock()
	defer screen.Unlock()
	if p.ticker == nil {
		return
	}
	if p.terminal {
		p.redraw()
	} else {
		p.logWithinJob()
	}
	p.ticker.Reset(redrawEvery)
}

func (p *Progress) redraw() {
	elapsed, spinner, status := time.Since(p.started), []rune("⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"), p.status()
	if status != "" {
		fmt.Fprintf(os.Stderr, "\r%c %.1fs  %.60s\x1b[K", spinner[int(elapsed/redrawEvery)%len(spinner)], elapsed.Seconds(), status)
		screen.drawn = true
	}
}

// logWithinJob keeps a log up to date during a long job, which may be several steps.
func (p *Progress) logWithinJob() {
	step, _, known := p.meter.Read()
	if step == (progress.Step{}) || p.activity == "" {
		return
	}
	quiet := time.Since(p.logged)
	if step != p.loggedStep && quiet >= logEvery || known && quiet >= logAmountEvery {
		p.log()
	}
}

func erase() {
	if screen.drawn {
		fmt.Fprint(os.Stderr, "\r\x1b[K")
		screen.drawn = false
	}
}

// Write passes part of an answer to standard output, which may be the same terminal.
func (p *Progress) Write(answer []byte) (int, error) {
	screen.Lock()
	defer screen.Unlock()
	erase()
	return os.Stdout.Write(answer)
}

// Stop clears the changing line.
func (p *Progress) Stop() {
	screen.Lock()
	defer screen.Unlock()
	if p.ticker != nil {
		p.ticker.Stop()
		p.ticker = nil
	}
	erase()
}

// Count spells out a number of things, such as "1,024 shards" or "1 pass".
func Count[T int | int64](n T, one, many string) string {
	digits := strconv.FormatInt(int64(n), 10)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	if n == 1 {
		return digits + " " + one
	}
	return digits + " " + many
}

// Size spells out a number of bytes.
func Size(bytes int64) string {
	size, unit := float64(bytes)/1e3, 0
	for ; size >= 1e3 && unit < 4; unit++ {
		size /= 1e3
	}
	return fmt.Sprintf("%.1f %cB", size, "kMGTP"[unit])
}
