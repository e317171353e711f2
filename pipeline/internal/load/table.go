package load

// The table is the files of --names, which say what the input's numbers stand for.

import (
	"context"
	"fmt"
	"strings"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/names"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/io/index"
)

const (
	tableChannel bsp.Channel = "load/table" // a piece of the table, in the form of piecesChannel

	tableRows bsp.Counter = "table rows"
)

// readTable gives visit the rows of the rank's pieces, until it returns false.
func readTable(ctx context.Context, r *bsp.Rank, visit func(piece int, row graphfile.TableRow) bool) error {
	more := true
	return takePieces(r, tableChannel, func(number int, piece graphfile.TablePiece) error {
		if !more {
			return nil
		}
		var rows int64
		err := piece.Read(ctx, func(row graphfile.TableRow) bool {
			rows++
			more = visit(number, row)
			return more
		})
		r.Add(tableRows, rows)
		return err
	})
}

// sendTable sends each row to the bucket of its number.
func sendTable(ctx context.Context, r *bsp.Rank, buckets int) error {
	rows := newMailer(r, rowsChannel, buckets)
	defer rows.flush()
	return readTable(ctx, r, func(_ int, row graphfile.TableRow) bool {
		rows.add(names.Hash(row.Number), func(out *wire.Buffer) {
			out.Bytes(row.Number)
			out.Bytes(row.Name)
		})
		return true
	})
}

// Table is the whole table on one rank, for an update that becomes a layer.
type Table struct {
	// Names has every name, and Places the place there of each number that was asked for.
	Names  names.List
	Places []uint32
}

// HasTable reports whether the rank was dealt a piece of the table.
func HasTable(r *bsp.Rank) bool { return r.Has(tableChannel) }

// JoinAlone joins numbers with a table of at most so many rows and bytes. It gives nil for a larger table, and for one
// with a fault. The distributed join must then take over, and it reports the fault.
func JoinAlone(ctx context.Context, r *bsp.Rank, numbers *names.List, rows, bytes int64) (*Table, error) {
	j := join{numbers: names.NewDictionary(0)}
	err := readTable(ctx, r, func(_ int, row graphfile.TableRow) bool {
		j.addRow(row.Number, row.Name)
		rows--
		bytes -= int64(len(row.Number) + len(row.Name))
		return min(rows, bytes) >= 0
	})
	if err != nil || min(rows, bytes) < 0 {
		return nil, err
	}
	for i := range numbers.Len() {
		j.ask(numbers.At(i))
	}
	named, places, fault := j.finish()
	dictionary := names.NewDictionary(named.Len())
	for i := range named.Len() {
		dictionary.Add(named.At(i))
	}
	distinct, _ := dictionary.Finish()
	if fault != nil || distinct.Len() < named.Len() {
		return nil, nil
	}
	return &Table{named, places}, nil
}

// describeTable says how the table was read.
func describeTable(plan Plan, files int, ledger *bsp.Ledger) string {
	first := plan.table[0]
	label, form := first.File.Label, "rows of a number and its name"
	if files > 1 {
		label += fmt.Sprintf(" and %d more", files-1)
	}
	if first.List {
		form = "a name a line, from number 0 on"
	}
	return fmt.Sprintf("Read %s as %s. Names: %d.", label, form, ledger.Sums[tableRows])
}

// warnOfNumbers catches an update that has forgotten --names, and so would add its numbers as new vertices.
func (l *Loader) warnOfNumbers(ctx context.Context, summary *graphfile.Summary) error {
	if l.Old == nil || !l.Old.Settings.Named || len(l.Input.Names) > 0 {
		return nil
	}
	for _, reading := range summary.Readings {
		ends := []string{reading.FirstTail, reading.FirstHead}
		if !isNumber(ends[0]) || !isNumber(ends[1]) {
			continue
		}
		vertices, err := l.Old.FindAll(ctx, len(ends), func(i int) string { return ends[i] })
		if err != nil {
			return err
		}
		if min(vertices[0], vertices[1]) == index.NoVertex {
			summary.Warnings = append(summary.Warnings, fmt.Sprintf("warning: %s: the index was built with --names, and has no vertex called %s or %s; "+
				"an update does not inherit --names, so pass it again if these numbers stand for names", reading.File, ends[0], ends[1]))
		}
	}
	return nil
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }
