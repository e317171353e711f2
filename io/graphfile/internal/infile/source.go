// Package infile finds the files of an input and opens them, locally or in a bucket.
package infile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/hopset/hopset/internal/base/progress"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/parquetrows"
	"github.com/hopset/hopset/io/graphfile/internal/unpack"
	"github.com/hopset/hopset/io/store"
)

// File is an input file.
type File struct {
	// Folder is an absolute location for store.Open, and Name is the file within it.
	Folder, Name string
	// Label is what errors call the file.
	Label string
	Size  int64
	// Version, unless empty, lets a reader notice that the file was rewritten.
	Version string

	// The other fields are what Find learnt from the folders around the file.
	// Partition holds, as a URL query, the columns that have one value in the whole file.
	Partition string `json:",omitzero"`
	// Logged says that a Delta table's log lists the file.
	Logged bool `json:",omitzero"`
	// Schema is that of the table, whose columns may differ from those of the file.
	Schema string `json:",omitzero"`
	// Doubt is why the file may hold deleted rows.
	Doubt string `json:",omitzero"`
	// Checked says that the folders around the file were searched for a table's metadata.
	Checked bool `json:",omitzero"`
}

// ErrorAt places a cause at a line.
func (f File) ErrorAt(line int64, cause error) error {
	return fmt.Errorf("%s:%d: %w", f.Label, line, cause)
}

// Errorf reports a fault of the whole file.
func (f File) Errorf(format string, values ...any) error {
	return fmt.Errorf("%s: %w", f.Label, fmt.Errorf(format, values...))
}

// Source is a file in its open store.
type Source struct {
	File
	Ctx    context.Context
	folder blob.Store
}

// Open opens the store that holds a file.
func Open(ctx context.Context, file File) (Source, error) {
	folder, err := store.Open(ctx, file.Folder)
	return Source{file, ctx, folder}, err
}

// Open reads length bytes from offset, or the rest if length is negative.
func (s Source) Open(offset, length int64) (io.ReadCloser, error) {
	raw, err := s.folder.Read(s.Ctx, s.Name, offset, length)
	return rawFile{raw, s.Ctx}, err
}

// OpenFrom reads the rest of the file.
func (s Source) OpenFrom(offset int64) (io.ReadCloser, error) { return s.Open(offset, -1) }

// Beside gives the file of the same name with another extension, only to read it and to name it.
func (s Source) Beside(extension string) Source {
	own := path.Ext(s.Name)
	s.File = File{Folder: s.Folder, Name: strings.TrimSuffix(s.Name, own) + extension, Label: strings.TrimSuffix(s.Label, own) + extension}
	return s
}

// ReadAt serves the Parquet library.
func (s Source) ReadAt(buffer []byte, offset int64) (int, error) {
	raw, err := s.Open(offset, int64(len(buffer)))
	if err != nil {
		return 0, err
	}
	defer raw.Close()
	n, err := io.ReadFull(raw, buffer)
	if errors.Is(err, io.ErrUnexpectedEOF) && offset+int64(n) == s.Size {
		err = io.EOF
	}
	return n, err
}

// CheckUnchanged catches a file that was rewritten since it was found, whose pieces would not fit.
func (s Source) CheckUnchanged() error {
	now, err := s.folder.Stat(s.Ctx, s.Name)
	if err == nil && (now.Size != s.Size || s.Version != "" && now.Version != s.Version) {
		return s.Errorf("the file changed while it was being read")
	}
	return err
}

// Extension gives the last extension under any for compression, in lower case.
func (f File) Extension() string {
	return path.Ext(unpack.TrimExtension(strings.ToLower(f.Name)))
}

// rawFile is a file's bytes, whose reading stops when the context ends.
type rawFile struct {
	io.ReadCloser
	ctx context.Context
}

func (f rawFile) Read(buffer []byte) (int, error) {
	if err := f.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := f.ReadCloser.Read(buffer)
	progress.Reading.Advance(f.ctx, int64(n))
	return n, err
}

// OpenText reads a file from its start.
func (s Source) OpenText(encoding string) (*unpack.Text, error) {
	raw, err := s.Open(0, -1)
	if err != nil {
		return nil, err
	}
	text, err := unpack.Open(raw, s.Name, encoding)
	if err != nil {
		return nil, s.Errorf("%w", err)
	}
	return text, nil
}

// MaxWholeBytes bounds a DOT file or a JSON document. Its parsed form takes many times as much memory.
const MaxWholeBytes = 64 << 20

// ReadWhole gives parse all of a file's text, and places its error in the file.
func (s Source) ReadWhole(encoding string, parse func(text []byte) error) error {
	source, err := s.OpenText(encoding)
	if err != nil {
		return err
	}
	defer source.Close()
	text, err := io.ReadAll(io.LimitReader(source, MaxWholeBytes+1))
	if len(text) > MaxWholeBytes {
		err = fmt.Errorf("a DOT file or JSON document is held in memory, and the limit is %d MiB; convert it to an edge list or to JSON Lines", MaxWholeBytes>>20)
	}
	if err == nil {
		err = parse(bytes.TrimPrefix(text, []byte("\uFEFF")))
	}
	placed, ok := errors.AsType[lex.LineError](err)
	if ok {
		return s.ErrorAt(placed.Line, placed.Cause)
	} else if err != nil {
		return s.Errorf("%w", err)
	}
	return nil
}

// OpenParquet reads the footer.
func (s Source) OpenParquet() (*parquetrows.File, error) {
	buffer := 64 << 10
	if s.folder.Remote() {
		buffer = 4 << 20
	}
	return parquetrows.Open(s, s.Size, buffer)
}
