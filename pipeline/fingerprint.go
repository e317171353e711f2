package pipeline

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/load"
)

// meaningVersion must rise when the same input and options come to mean another graph, as after a
// fix to a reader. Otherwise a rebuild would take the old snapshot for unchanged.
const meaningVersion = 3

// findInput returns the fingerprint of the input and of the options that shape the index.
func (b *builder) findInput(ctx context.Context) (identity string, err error) {
	f := load.Finder{Scratch: b.files, Root: b.run.Folder(), Stdin: b.opts.Stdin}
	description := struct {
		Edges, Vertices, Removals []*load.Identity
		Read                      ReadOptions
		Settings                  index.Settings
		Tuning                    Tuning
		Append                    bool
		Meaning                   int
		Names                     []*load.Identity `json:",omitempty"`
	}{Meaning: meaningVersion, Read: ReadOptions(b.loader.Read), Settings: b.settings, Tuning: b.tuning, Append: b.opts.updates()}
	in := &b.loader.Input
	*in, err = f.FindGraph(ctx, b.opts.Input, b.opts.Vertices)
	if err != nil {
		return "", err
	}
	in.Removals, err = f.Find(ctx, b.opts.Remove...)
	if err != nil {
		return "", err
	}
	in.Names, err = f.Find(ctx, b.opts.Names...)
	if err != nil {
		return "", err
	}
	files, err := load.Identify(ctx, in.Files())
	if err != nil {
		return "", err
	}
	description.Edges, files = files[:len(in.Edges)], files[len(in.Edges):]
	description.Vertices, files = files[:len(in.Vertices)], files[len(in.Vertices):]
	description.Removals, description.Names = files[:len(in.Removals)], files[len(in.Removals):]
	data, err := json.Marshal(description)
	sum := sha256.Sum256(data)
	identity = hex.EncodeToString(sum[:16])
	if err != nil || !b.isRepeat(identity) {
		return identity, err
	}
	// The input will not be read again, so its start must show how it was.
	summary, err := in.Peek(ctx, b.loader.Read, b.loader.Conventions(), new(load.FirstEdges))
	if err != nil && !errors.Is(err, fault.ErrEmptyInput) {
		return "", err
	}
	b.loader.SayReading(summary)
	return identity, nil
}

// isRepeat reports whether this same build published the current snapshot. A removal is read all the same,
// to count the edges that are not there.
func (b *builder) isRepeat(identity string) bool {
	return !b.opts.Force && len(b.opts.Remove) == 0 && b.current != nil && b.current.Fingerprint == identity
}
