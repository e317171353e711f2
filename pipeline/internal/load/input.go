package load

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/io/store"
)

// Finder turns what the user typed into files. A stream can be read only once, and by this process
// only, so it is copied into the run's scratch folder.
type Finder struct {
	Scratch blob.Store
	Root    string
	Stdin   io.Reader
	streams int
}

// Find takes files, globs, folders and "-".
func (f *Finder) Find(ctx context.Context, patterns ...string) (files []graphfile.File, err error) {
	for _, pattern := range patterns {
		var found []graphfile.File
		if pattern != "-" {
			found, err = graphfile.Find(ctx, pattern)
		}
		if pattern == "-" || errors.Is(err, graphfile.ErrStream) {
			found, err = f.spool(ctx, pattern)
		}
		if err != nil {
			return nil, err
		}
		for _, file := range found {
			if !utf8.ValidString(file.Folder + file.Name) {
				return nil, fmt.Errorf("%q: the path is not UTF-8, so workers cannot be told it; rename it", file.Label)
			}
			// The index may lie within the input's folder.
			if len(found) == 1 || !index.IsOwnFile(file.Folder+"/"+file.Name) {
				files = append(files, file)
			}
		}
	}
	return files, nil
}

func (f *Finder) spool(ctx context.Context, pattern string) ([]graphfile.File, error) {
	stream, name := f.Stdin, "standard input"
	if pattern != "-" {
		pipe, err := os.Open(pattern)
		if err != nil {
			return nil, err
		}
		defer pipe.Close()
		stream, name = pipe, pattern
	} else if stream == nil {
		stream = os.Stdin
	}
	f.streams++
	file := graphfile.File{Folder: f.Scratch.URL(""), Name: fmt.Sprintf("%s/stream-%d", f.Root, f.streams), Label: name}
	// A read of a stream cannot be interrupted, so it is left behind if the context ends.
	from, to := io.Pipe()
	go func() {
		_, err := io.Copy(to, stream)
		to.CloseWithError(err)
	}()
	defer from.Close()
	defer context.AfterFunc(ctx, func() { to.CloseWithError(ctx.Err()) })()
	err := f.Scratch.Write(ctx, file.Name, blob.Scratch, func(w io.Writer) (err error) {
		file.Size, err = io.Copy(w, from)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("copying %s: %w", name, err)
	}
	return []graphfile.File{file}, nil
}

// Input is the files of a build.
type Input struct{ Edges, Vertices, Removals, Names []graphfile.File }

// FindGraph finds all but the removals and the names.
func (f *Finder) FindGraph(ctx context.Context, edges, vertices []string) (in Input, err error) {
	in.Edges, err = f.Find(ctx, edges...)
	if err == nil {
		in.Vertices, err = f.Find(ctx, vertices...)
	}
	return in, err
}

// Files lists those of edges, of vertices, of removals and of names, in that order.
func (in Input) Files() []graphfile.File {
	return slices.Concat(in.Edges, in.Vertices, in.Removals, in.Names)
}

func (in Input) bytes() (total int64) {
	for _, file := range in.Files() {
		total += file.Size
	}
	return total
}

// Identity is all about a file that can change the graph. Its path matters by its extensions
// and by the columns that its folders hold.
type Identity struct {
	file       graphfile.File
	Extensions string
	Partition  string
	Digest     blob.Digest
}

// Identify goes by content, since a nightly export has a new time stamp even when nothing changed.
func Identify(ctx context.Context, files []graphfile.File) ([]*Identity, error) {
	identities := make([]*Identity, len(files))
	for i, file := range files {
		base := strings.ToLower(path.Base(file.Name))
		last := path.Ext(base)
		if slices.Contains([]string{".gz", ".zst", ".zstd", ".bz2", ".xz", ".snappy", ".sz", ".deflate"}, last) {
			last = path.Ext(strings.TrimSuffix(base, last)) + last
		}
		identities[i] = &Identity{file: file, Extensions: last, Partition: file.Partition}
	}
	return identities, blob.Each(identities, func(id *Identity) error {
		folder, err := store.Open(ctx, id.file.Folder)
		if err == nil {
			id.Digest, err = folder.Digest(ctx, id.file.Name)
		}
		return err
	})
}

// expandedBytes bounds the names in most inputs.
func (in Input) expandedBytes() (total int64) {
	// Names count twice: sorted URLs compress far better than edges, and a bucket holds them several times over.
	for _, file := range slices.Concat(in.Files(), in.Names) {
		switch strings.ToLower(path.Ext(file.Name)) {
		case "", ".gz", ".zst", ".bz2", ".xz", ".snappy", ".parquet":
			total += expansion * file.Size
		case ".graph":
			total += webGraphExpansion * file.Size
		default:
			total += file.Size
		}
	}
	return total
}

// Peek reads the start of each file.
func (in Input) Peek(ctx context.Context, read graphfile.Options, conventions graphfile.Conventions, sink *FirstEdges) (graphfile.Summary, error) {
	pieces, err := graphfile.PlanGraph(ctx, in.Edges, in.Vertices, read, &conventions, math.MaxInt64)
	if err != nil {
		return graphfile.Summary{}, err
	}
	return graphfile.Peek(ctx, pieces, sink)
}

// FirstEdges is a graphfile.Sink that keeps a few edges.
type FirstEdges struct {
	Limit int
	Edges [][2]string
}

func (f *FirstEdges) Edge(tail, head []byte) {
	if len(f.Edges) < f.Limit {
		f.Edges = append(f.Edges, [2]string{string(tail), string(head)})
	}
}

func (*FirstEdges) Vertex([]byte) {}
