package load

// The join finds a fault of the table far from the lines that caused it. Sending each row's place along would
// slow every build. So a further job reads the files again, only to say where the fault is.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/pipeline/internal/jobs"
)

func init() { bsp.Register(findRows{}, findNumber{}) }

const (
	// tableFaults has at most two notes for each bucket.
	tableFaults bsp.Topic[tableFault] = "table faults"
	// clashingRows has at most two notes for each reader.
	clashingRows bsp.Topic[foundRow] = "clashing rows"
)

// faultKind is in the order of importance.
type faultKind int

const (
	twoNames faultKind = iota
	twoNumbers
	noName
)

// tableFault keeps the table from giving each number a name of its own.
type tableFault struct {
	Kind faultKind
	// Text is the number, or with twoNumbers the name.
	Text string
	// Count is how many of the bucket's numbers have noName.
	Count int
}

func compareNumbers(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }

// checkTable explains the first fault that the join has noted.
func (l *Loader) checkTable(ctx context.Context, plan Plan, ledger *bsp.Ledger) error {
	faults, err := tableFaults.In(ledger)
	if err != nil || len(faults) == 0 {
		return err
	}
	first := slices.MinFunc(faults, func(a, b tableFault) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), compareNumbers(a.Text, b.Text)) })
	if first.Kind != noName {
		return l.explainClash(ctx, plan, first)
	}
	unnamed := 0
	for _, fault := range faults {
		unnamed += fault.Count
	}
	return l.explainNoName(ctx, plan, first.Text, unnamed)
}

func (l *Loader) readAgain(ctx context.Context, plan Plan, step bsp.Step) (jobs.Result, error) {
	messages, err := l.post(ctx, plan)
	if err != nil {
		return jobs.Result{}, err
	}
	return l.Driver.Run(ctx, jobs.Spec{Name: "locate", Input: messages}, engine.Local(step))
}

func (l *Loader) explainNoName(ctx context.Context, plan Plan, number string, unnamed int) error {
	table := l.Input.Names[0].Label
	if len(l.Input.Names) > 1 {
		table += " or the other files of --names"
	}
	cause := fmt.Sprintf("the number %.200s has no name in %s", number, table)
	if !isNumber(number) {
		cause = fmt.Sprintf("%.200q is not a number, and with --names every vertex must be one", number)
	}
	if unnamed > 1 {
		cause += fmt.Sprintf("; in all, %d vertices have no name", unnamed)
	}
	_, err := l.readAgain(ctx, plan, findNumber{number, cause})
	// A number that only a file's size line declares is in no row.
	return cmp.Or(err, errors.New(cause))
}

// findNumber fails with the Cause, at a row of the input that has the Number.
type findNumber struct{ Number, Cause string }

func (step findNumber) Run(ctx context.Context, r *bsp.Rank) error {
	r.Drop(tableChannel)
	return takePieces(r, piecesChannel, func(_ int, piece graphfile.Piece) error {
		piece.Layout.Refused, piece.Layout.Refusal = step.Number, step.Cause
		_, err := graphfile.Read(ctx, piece, new(FirstEdges))
		return err
	})
}

// foundRow is a row of the table that outlasts its reading.
type foundRow struct {
	Piece        int
	At           int64
	Number, Name string
}

func (a foundRow) differsFrom(b foundRow) bool { return a.Number != b.Number || a.Name != b.Name }

// findRows notes the rank's first two different rows that have the fault's number or name.
type findRows struct{ Fault tableFault }

func (step findRows) Run(ctx context.Context, r *bsp.Rank) error {
	r.Drop(piecesChannel)
	var found []foundRow
	err := readTable(ctx, r, func(piece int, row graphfile.TableRow) bool {
		text := row.Number
		if step.Fault.Kind == twoNumbers {
			text = row.Name
		}
		if string(text) != step.Fault.Text {
			return true
		}
		next := foundRow{piece, row.At, string(row.Number), string(row.Name)}
		if len(found) == 0 || next.differsFrom(found[0]) {
			found = append(found, next)
		}
		return len(found) < 2
	})
	for _, row := range found {
		err = cmp.Or(err, clashingRows.Note(r, row))
	}
	return err
}

func (l *Loader) explainClash(ctx context.Context, plan Plan, fault tableFault) error {
	result, err := l.readAgain(ctx, plan, findRows{fault})
	if err != nil {
		return err
	}
	rows, err := clashingRows.In(result.Ledger)
	if err != nil {
		return err
	}
	slices.SortFunc(rows, func(a, b foundRow) int { return cmp.Or(a.Piece-b.Piece, cmp.Compare(a.At, b.At)) })
	other := slices.IndexFunc(rows, func(row foundRow) bool { return row.differsFrom(rows[0]) })
	if other < 0 {
		return fmt.Errorf("--names has %.200q in two different rows, and has changed since it was read", fault.Text)
	}
	first, second := rows[0], rows[other]
	there, here := plan.table[first.Piece].Place(ctx, first.At), plan.table[second.Piece].Place(ctx, second.At)
	if fault.Kind == twoNames {
		return fmt.Errorf("%s: the number %.200s has two names, %.200q here and %.200q at %s; delete one of the rows", here, first.Number, second.Name, first.Name, there)
	}
	return fmt.Errorf("%s: the name %.200q is given to two numbers, %.200s here and %.200s at %s; give each number a name of its own",
		here, first.Name, second.Number, first.Number, there)
}
