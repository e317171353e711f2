package load

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
)

// InheritReading settles which rows are edges and which way they point, from the options or from the
// snapshot that an update follows.
func (l *Loader) InheritReading(appends bool) {
	read := &l.Read
	l.whereIsForRemovals = read.Where != "" && !appends
	var old index.Settings
	if l.Old != nil {
		old = l.Old.Settings
		// Some formats have no columns to choose.
		if (graphfile.Options{Format: read.Format, Columns: old.Columns, Where: old.Where}).Check() == nil {
			read.Columns, read.Where = cmp.Or(read.Columns, old.Columns), cmp.Or(read.Where, old.Where)
		}
		read.Null = cmp.Or(read.Null, old.Null)
		read.Undirected = read.Undirected || old.Undirected && !read.Directed
	}
	read.Directed = false // It has done its work, and must not change the fingerprint.
	kept := *read
	if l.Old != nil && !appends {
		// How a list of removals is written says nothing about later appends.
		kept = graphfile.Options{Undirected: old.Undirected}
	}
	l.Settings.Columns, l.Settings.Undirected = cmp.Or(kept.Columns, old.Columns), kept.Undirected
	l.Settings.Where, l.Settings.Null = cmp.Or(kept.Where, old.Where), cmp.Or(kept.Null, old.Null)
	l.Settings.Format = cmp.Or(old.Format, unlessAuto(kept.Format))
	l.Settings.Header = cmp.Or(old.Header, unlessAuto(kept.Header))
	l.Settings.Quotes = cmp.Or(old.Quotes, unlessAuto(kept.Quotes))
}

func unlessAuto(value string) string {
	if strings.EqualFold(value, "auto") {
		return ""
	}
	return value
}

// Conventions gives what the snapshot's files settled for those of an update.
func (l *Loader) Conventions() graphfile.Conventions {
	if l.Old == nil {
		return graphfile.Conventions{}
	}
	old := l.Old.Settings
	return graphfile.Conventions{
		Titles: splitLines(old.Titles), Spaces: splitLines(old.Spaces), Unprefixed: old.Spaces == "",
		Format: old.Format, Header: old.Header, Quotes: old.Quotes,
	}
}

func splitLines(text string) (items []string) {
	for line := range strings.Lines(text) {
		items = append(items, strings.TrimSuffix(line, "\n"))
	}
	return items
}

func joinLines(items []string) string {
	return strings.Join(append(slices.Clip(items), ""), "\n")
}

// Plan is the input cut up: first what is added, and then what is removed.
type Plan struct {
	pieces       []graphfile.Piece
	FirstRemoval int
	table        []graphfile.TablePiece
	// readers is how many ranks the pieces are dealt to.
	readers int
}

func (l *Loader) cutFiles(ctx context.Context, edges, vertices []graphfile.File, conventions *graphfile.Conventions) ([]graphfile.Piece, error) {
	if len(edges)+len(vertices) == 0 {
		return nil, nil
	}
	pieces, err := graphfile.PlanGraph(ctx, edges, vertices, l.Read, conventions, l.PieceBytes())
	where := l.Read.Where
	if err != nil && l.Old != nil && where != "" && where != "none" && where == l.Old.Settings.Where {
		err = fmt.Errorf("%w (an update inherits --where %q, unless it is given --where none)", err, where)
	}
	return pieces, err
}

// PlanPieces deals the pieces out to that many ranks. Small files share a rank, and so a segment.
func (l *Loader) PlanPieces(ctx context.Context, readers int) (Plan, bsp.Saved, error) {
	conventions := l.Conventions()
	added, err := l.cutFiles(ctx, l.Input.Edges, l.Input.Vertices, &conventions)
	if err != nil {
		return Plan{}, bsp.Saved{}, err
	}
	l.Settings.Titles, l.Settings.Spaces = joinLines(conventions.Titles), joinLines(conventions.Spaces)
	removed, err := l.cutFiles(ctx, l.Input.Removals, nil, &conventions)
	if err != nil {
		return Plan{}, bsp.Saved{}, err
	}
	table, err := graphfile.PlanTable(ctx, l.Input.Names, l.Read, l.PieceBytes())
	if err != nil {
		return Plan{}, bsp.Saved{}, err
	}
	plan := Plan{slices.Concat(added, removed), len(added), table, readers}
	messages, err := l.post(ctx, plan)
	return plan, messages, err
}

func (l *Loader) post(ctx context.Context, plan Plan) (bsp.Saved, error) {
	pieces, err := dealPieces(plan.pieces, 0, plan.readers)
	if err != nil {
		return bsp.Saved{}, err
	}
	table, err := dealPieces(plan.table, len(plan.pieces), plan.readers)
	if err != nil {
		return bsp.Saved{}, err
	}
	return l.Driver.Post(ctx, jobs.Messages{piecesChannel: pieces, tableChannel: table})
}

type inputPiece interface {
	graphfile.Piece | graphfile.TablePiece
}

// dealPieces goes round the readers, from the one whose turn it is.
func dealPieces[P inputPiece](pieces []P, turn, readers int) (bsp.Outbox, error) {
	outbox := bsp.Outbox{}
	for i, piece := range pieces {
		data, err := json.Marshal(piece)
		if err != nil {
			return nil, err
		}
		out := outbox.To((turn + i) % readers)
		out.Int(i)
		out.Bytes(data)
	}
	return outbox, nil
}

// takePieces visits the pieces that a rank was dealt, in order.
func takePieces[P inputPiece](r *bsp.Rank, channel bsp.Channel, visit func(number int, piece P) error) error {
	for _, message := range r.Take(channel) {
		for in := wire.NewReader(message); in.More(); {
			number := in.Int()
			var piece P
			if err := json.Unmarshal(in.Bytes(), &piece); err != nil {
				return err
			}
			if err := visit(number, piece); err != nil {
				return err
			}
		}
	}
	return nil
}

// CheckInput makes the checks that need all pieces to have been read.
func (l *Loader) CheckInput(ctx context.Context, plan Plan, ledger *bsp.Ledger) error {
	err := l.checkTallies(ctx, plan, ledger)
	if err == nil && len(plan.table) > 0 {
		l.Say(describeTable(plan, len(l.Input.Names), ledger))
		err = l.checkTable(ctx, plan, ledger)
	}
	if err := cmp.Or(err, l.checkRemovals(ledger)); err != nil {
		return InputError{err}
	}
	return nil
}

// checkTallies also says how the pieces were read.
func (l *Loader) checkTallies(ctx context.Context, plan Plan, ledger *bsp.Ledger) error {
	pieces := plan.pieces
	notes, err := tallyNotes.In(ledger)
	if err != nil {
		return err
	}
	if len(notes) != len(pieces) {
		return fmt.Errorf("internal error: %d of %d pieces were read", len(notes), len(pieces))
	}
	tallies := make([]graphfile.Tally, len(pieces))
	for _, note := range notes {
		tallies[note.Piece] = note.Tally
		// A first row that could be a header is an edge if the snapshot has one of its names.
		row := pieces[note.Piece].Layout.Doubtful
		if l.Old != nil && row != nil && !note.Tally.Vouched {
			vertices, err := l.Old.FindAll(ctx, len(row), func(i int) string { return row[i] })
			if err != nil {
				return err
			}
			tallies[note.Piece].Vouched = slices.Min(vertices) != index.NoVertex
		}
	}
	for _, part := range [][2]int{{0, plan.FirstRemoval}, {plan.FirstRemoval, len(pieces)}} {
		if part[0] == part[1] {
			continue
		}
		// An update may have an empty input.
		err := graphfile.Check(pieces[part[0]:part[1]], tallies[part[0]:part[1]])
		if err != nil && (l.Old == nil || !errors.Is(err, fault.ErrEmptyInput)) {
			return err
		}
	}
	summary := graphfile.Summarize(pieces, tallies)
	skipped := graphfile.Summarize(pieces[plan.FirstRemoval:], tallies[plan.FirstRemoval:]).Rows.Filtered
	if skipped > 0 && !l.whereIsForRemovals {
		summary.Warnings = append(summary.Warnings, fmt.Sprintf("warning: --where %q applies to --remove too, and skips %d of its rows, whose edges stay; "+
			"to remove them, run --remove on its own and pass --where none", l.Read.Where, skipped))
	}
	if err := l.warnOfNumbers(ctx, &summary); err != nil {
		return err
	}
	l.SayReading(summary)
	return nil
}

// SayReading tells the user how the input was read, and puts that in the report.
func (l *Loader) SayReading(summary graphfile.Summary) {
	const mostShown = 10
	if len(summary.Readings) == 0 {
		return
	}
	l.Report.Input, l.Report.InputWarnings = summary.Readings[0], joinLines(summary.Warnings)
	l.Report.InputRows = summary.Rows
	for _, reading := range summary.Readings[:min(len(summary.Readings), mostShown)] {
		l.Say(reading.String())
	}
	more := len(summary.Readings) - mostShown
	if more > 0 {
		l.Say(fmt.Sprintf("Other ways of reading: %d; hopset-job peek lists them all.", more))
	}
	if summary.Partial {
		l.Say("The input is unchanged, so only its start was read.")
	}
	l.Say(summary.Rows.String())
	if summary.LoneVertices > 0 {
		l.Say(fmt.Sprintf("Rows with an empty or null end, each a vertex without an edge: %d.", summary.LoneVertices))
	}
	for _, warning := range summary.Warnings {
		l.Say(warning)
	}
}

// checkRemovals reports them, and refuses an edge that is also added.
func (l *Loader) checkRemovals(ledger *bsp.Ledger) error {
	l.Report.RemovedEdges, l.Report.AbsentEdges = ledger.Sums[RemovedEdges], ledger.Sums[AbsentEdges]
	conflicts, err := Conflicts.In(ledger)
	if err != nil || len(conflicts) == 0 {
		return err
	}
	ends := slices.MinFunc(conflicts, func(a, b [2]string) int { return slices.Compare(a[:], b[:]) })
	return fmt.Errorf("the edge from %.200q to %.200q is both added by --input and removed by --remove; take it out of one of them", ends[0], ends[1])
}
