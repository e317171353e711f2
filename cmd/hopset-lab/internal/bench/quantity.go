package bench

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// quantity is a figure, or what is known of one. It is exact when low equals high. A run that was
// killed leaves a lower bound, and arithmetic carries the bounds along.
type quantity struct {
	low, high float64
	// absent says why there is no figure.
	absent string
}

const notRun = "not run"

func exactly(value float64) quantity { return quantity{low: value, high: value} }

func (q quantity) exact() bool { return q.absent == "" && q.low == q.high }

func (q quantity) over(other quantity) quantity {
	return quantity{q.low / other.high, q.high / other.low, cmp.Or(q.absent, other.absent)}
}

func (q quantity) orLarger(other quantity) quantity {
	return quantity{max(q.low, other.low), max(q.high, other.high), cmp.Or(q.absent, other.absent)}
}

func (m *Measurement) seconds() quantity {
	switch {
	case m.Failure != "":
		return quantity{absent: m.Failure}
	case m.OverSeconds > 0:
		return quantity{low: m.OverSeconds, high: math.Inf(1)}
	case len(m.Seconds) == 0:
		return quantity{absent: notRun}
	}
	return exactly(median(m.Seconds))
}

// ifFinished is for figures that a killed run does not give. It takes the median of those of several runs.
func (m *Measurement) ifFinished(figures ...float64) quantity {
	if m.succeeded() {
		return exactly(median(figures))
	}
	if m.OverSeconds > 0 {
		return quantity{absent: "killed"}
	}
	return m.seconds()
}

func (m *Measurement) bytes() quantity { return m.ifFinished(m.PeakBytes...) }

func (m *Measurement) supersteps() quantity { return m.ifFinished(float64(m.Report.Supersteps)) }

// time marks a figure that is not a median.
func (m *Measurement) time() string {
	if m.succeeded() && len(m.Seconds) == 1 {
		return m.seconds().in(" s") + "†"
	}
	return m.seconds().in(" s")
}

func (m *Measurement) memory() string { return m.bytes().over(exactly(1e6)).in(" MB") }

func (q quantity) in(unit string) string {
	switch {
	case q.absent != "":
		return q.absent
	case q.exact():
		return digits(q.low) + unit
	case q.low > 0:
		return "over " + digits(q.low) + unit
	case !math.IsInf(q.high, 1):
		return "under " + digits(q.high) + unit
	}
	return "unknown"
}

// digits keeps three significant digits, and all of a whole number's.
func digits(value float64) string {
	if value == math.Trunc(value) || value >= 100 {
		return commas(int(math.Round(value)))
	}
	return strconv.FormatFloat(value, 'f', 2-int(math.Floor(math.Log10(value))), 64)
}

func commas(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", commas(n/1000), n%1000)
}

// cost is what a tool spends before its first query, and on each.
type cost struct{ setup, query quantity }

// payback is the number of queries from which ours has cost no more in all than the rival.
func payback(ours, rival cost) string {
	absent := cmp.Or(ours.setup.absent, ours.query.absent, rival.setup.absent, rival.query.absent)
	if absent != "" {
		return absent
	}
	saving := rival.query.low - ours.query.high
	switch {
	case rival.query.high <= ours.query.low:
		return "never"
	case saving <= 0 || !ours.setup.exact():
		return "unknown"
	}
	queries := max(1, int(math.Ceil((ours.setup.low-rival.setup.low)/saving)))
	if queries > 1 && !rival.query.exact() {
		return "at most " + commas(queries)
	}
	return commas(queries)
}

// table is Markdown, with all columns but the first to the right.
type table struct{ strings.Builder }

func newTable(headings ...string) *table {
	t := new(table)
	t.row(headings...)
	t.WriteString("|---|" + strings.Repeat("--:|", len(headings)-1) + "\n")
	return t
}

func (t *table) row(cells ...string) { t.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

func paragraphs(parts ...string) string {
	for i, part := range parts {
		parts[i] = strings.TrimSpace(part)
	}
	return strings.Join(parts, "\n\n") + "\n"
}
