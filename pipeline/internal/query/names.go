package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/notice"
	"github.com/hopset/hopset/internal/names"
	"github.com/hopset/hopset/internal/names/similar"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/load"
)

// nameList is the names in a question, or the files that have them.
type nameList struct {
	names []string
	file  string
	// flag names the file in messages.
	flag string
	// width is the names in a row.
	width int
	// barriers says that the names are to be avoided or stopped at. A file of those may be empty.
	barriers bool
	// warned says that the files have been read before, and have given their warnings.
	warned bool
}

// nameChunk is some rows of a list.
type nameChunk struct {
	names []string
	// unknown tells which of them the graph lacks.
	unknown []bool
	// origins has one for each row, if they are from a file.
	origins []origin
}

type origin struct {
	file string
	line int64
}

// vertices finds names. One that is unknown gives index.NoVertex.
func (q *query) vertices(ctx context.Context, names []string) ([]uint32, error) {
	return q.Snapshot.FindAll(ctx, len(names), func(i int) string { return names[i] })
}

// lacks tells which names are unknown.
func (q *query) lacks(ctx context.Context, names []string) ([]bool, error) {
	if q.reader != nil {
		return q.readerLacks(ctx, names)
	}
	vertices, err := q.vertices(ctx, names)
	lacks := make([]bool, len(names))
	for i, v := range vertices {
		lacks[i] = v == index.NoVertex
	}
	return lacks, err
}

// resolve gives visit the list, a chunk at a time. It first finds every name, so that an unknown one
// fails before any of the answer is written. A list of several chunks is therefore read twice.
func (q *query) resolve(ctx context.Context, list nameList, visit func(nameChunk) error) (err error) {
	var files []graphfile.File
	if list.file != "" {
		f := load.Finder{Scratch: q.Driver.Scratch, Root: q.Driver.Root, Stdin: q.opts.Stdin}
		files, err = f.Find(ctx, list.file)
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%w; %s takes a file, or - for standard input, and not the names themselves", err, list.flag)
		}
		if err != nil {
			return err
		}
	}
	var (
		unknown unknownNames
		only    nameChunk
		chunks  int
	)
	err = q.eachChunk(ctx, list, files, func(chunk nameChunk) error {
		unknown.add(chunk, list.width)
		chunks++
		if chunks > 1 {
			chunk = nameChunk{}
		}
		only = chunk
		return nil
	})
	if err != nil {
		return err
	}
	if err := q.judgeUnknown(ctx, unknown, list); err != nil {
		return err
	}
	if chunks == 1 {
		return visit(only)
	}
	list.warned = true
	return q.eachChunk(ctx, list, files, visit)
}

// eachChunk calls visit at least once.
func (q *query) eachChunk(ctx context.Context, list nameList, files []graphfile.File, visit func(nameChunk) error) error {
	// nameBytes is about what answering takes for each name, beside its text.
	const nameBytes = 128
	chunk, size := nameChunk{names: list.names}, int64(0)
	flush := func() (err error) {
		chunk.unknown, err = q.lacks(ctx, chunk.names)
		if err != nil {
			return err
		}
		return visit(chunk)
	}
	for _, file := range files {
		err := q.readNames(ctx, file, list, func(line int64, names []string) error {
			if size > q.WorkingBytes()/4 {
				if err := flush(); err != nil {
					return err
				}
				chunk, size = nameChunk{}, 0
			}
			chunk.names, chunk.origins = append(chunk.names, names...), append(chunk.origins, origin{file.Label, line})
			for _, name := range names {
				size += int64(nameBytes + len(name))
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return flush()
}

func (q *query) readNames(ctx context.Context, file graphfile.File, list nameList, visit func(line int64, names []string) error) error {
	var indexErr error
	known := func(name string) bool {
		lacks, err := q.lacks(ctx, []string{name})
		indexErr = cmp.Or(indexErr, err)
		return err == nil && !lacks[0]
	}
	reading := notice.With(ctx, func(warning string) {
		if !list.warned && q.opts.Notice != nil {
			q.opts.Notice("warning: " + warning)
		}
	})
	if q.opts.Read.Header == "yes" && !list.warned {
		q.doubtHeader(reading, file, list.width, known)
	}
	err := graphfile.ReadNames(reading, file, q.opts.Read, list.width, visit, known)
	if q.opts.SkipUnknown && errors.Is(err, fault.ErrUnknownAtTop) {
		// Unknown names are expected here, so they are no sign of a header. No row has been visited yet.
		headless := q.opts.Read
		headless.Header = "no"
		err = graphfile.ReadNames(reading, file, headless, list.width, visit, known)
	}
	if (q.opts.SkipUnknown || list.barriers) && errors.Is(err, fault.ErrEmptyInput) {
		err = nil
	}
	return cmp.Or(indexErr, err)
}

// doubtHeader warns of a first row whose names are all vertices. One --header serves all the lists of a
// question, so it is easily given for a list that has none.
func (q *query) doubtHeader(ctx context.Context, file graphfile.File, width int, known func(string) bool) {
	headless := q.opts.Read
	headless.Header = "no"
	firstRow := func(line int64, names []string) error {
		if line == 1 && !slices.ContainsFunc(names, func(name string) bool { return !known(name) }) {
			notice.Warn(ctx, "%s:1: the row %.200q is skipped as a header, though the graph has such a vertex; --header applies to every list, so give all of them a header or none",
				file.Label, strings.Join(names, " "))
		}
		return io.EOF
	}
	// A file that cannot be read without its header surely has one.
	_ = graphfile.ReadNames(notice.With(ctx, func(string) {}), file, headless, width, firstRow, known)
}

const (
	unknownShown = 5
	// unknownCounted bounds the memory for telling repeats apart.
	unknownCounted = 1 << 20
)

// unknownNames counts the distinct names that the graph lacks.
type unknownNames struct {
	hashes map[uint64]bool
	first  []string
	// where is the file and line of the very first.
	where string
}

func (u *unknownNames) add(chunk nameChunk, width int) {
	for i, unknown := range chunk.unknown {
		if !unknown || len(u.hashes) == unknownCounted {
			continue
		}
		if u.hashes == nil {
			u.hashes = map[uint64]bool{}
			if chunk.origins != nil {
				u.where = fmt.Sprintf("%s:%d: ", chunk.origins[i/width].file, chunk.origins[i/width].line)
			}
		}
		hash := names.Hash([]byte(chunk.names[i]))
		if !u.hashes[hash] && len(u.first) < unknownShown {
			u.first = append(u.first, chunk.names[i])
		}
		u.hashes[hash] = true
	}
}

func (u *unknownNames) String() string {
	var quoted []string
	for _, name := range u.first {
		quoted = append(quoted, fmt.Sprintf("%.200q", name))
	}
	list := strings.Join(quoted, ", ")
	count := len(u.hashes)
	switch {
	case count == 1:
		return "1 name is unknown: " + list
	case count == unknownCounted:
		return fmt.Sprintf("at least %d names are unknown: %s, …", count, list)
	case count > len(u.first):
		list += ", …"
	}
	return fmt.Sprintf("%d names are unknown: %s", len(u.hashes), list)
}

// judgeUnknown refuses unknown names, or with SkipUnknown warns of them.
func (q *query) judgeUnknown(ctx context.Context, unknown unknownNames, list nameList) error {
	if len(unknown.first) == 0 {
		return nil
	}
	graph := fmt.Sprintf("snapshot %d of %s", q.Snapshot.Snapshot, q.Files.URL(""))
	if q.opts.Temporary {
		graph = "the input"
	}
	if q.opts.SkipUnknown {
		effect := "reaches nothing"
		if list.barriers {
			effect = "is in no walk's way"
		}
		if q.opts.Notice != nil {
			q.opts.Notice(fmt.Sprintf("warning: %s%v; a name that is not in %s %s", unknown.where, &unknown, graph, effect))
		}
		return nil
	}
	message := fmt.Sprintf("%sunknown vertex %.200q: it is not in %s%s", unknown.where, unknown.first[0], graph, similar.Hint(q.suggest(ctx, unknown.first[0])))
	if len(unknown.first) > 1 || unknown.where != "" {
		message += fmt.Sprintf("; in all, %v; pass --skip-unknown to ignore unknown names", &unknown)
	}
	return fault.New(fault.ErrUnknownVertex, "%s", message)
}
