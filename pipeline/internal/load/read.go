package load

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/names"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/io/index"
)

func init() { bsp.Register(read{}, numberNames{}, findRemovals{}, checkRemovals{}) }

const (
	piecesChannel  bsp.Channel = "load/pieces"  // a piece's index and its JSON
	namesChannel   bsp.Channel = "load/names"   // a segment's names in one bucket
	numbersChannel bsp.Channel = "load/numbers" // their places in the bucket

	// rawEdges counts the edges read, with their repeats and self-loops.
	rawEdges   bsp.Counter           = "raw edges"
	tallyNotes bsp.Topic[pieceTally] = "tallies"
)

// pieceTally is what reading a piece found.
type pieceTally struct {
	Piece int
	Tally graphfile.Tally
}

// read takes pieces of the input, and in an update the old snapshot's names. It saves the edges in
// segments and the sorted names in buckets, and leaves what Translate needs to join the two.
type read struct {
	Buckets int
	// PieceBytes is about how much a rank reads.
	PieceBytes int64
	Old        *index.Ref
	// FirstRemoval, unless nil, is the first piece whose edges are to be removed.
	FirstRemoval *int
	// Named says that the pieces have numbers, to be joined with a table of names.
	Named bool
}

// expand numbers the names with no worker holding them all. Readers send each name to a bucket by
// its hash, and each bucket sorts its own. So the numbers do not depend on the order of the lines, or
// on how many pieces and buckets there are.
func (step read) expand(s beam.Scope, in engine.Flow) engine.Flow {
	in = in.Then(step).Exchange(s.Scope("Read"))
	switch {
	case step.Named && step.FirstRemoval != nil && *step.FirstRemoval == 0:
		in = in.Then(joinNames{step.Buckets, checkedChannel}).Exchange(s.Scope("Join")).Then(checkNames{})
	case step.Named:
		in = in.Then(joinNames{step.Buckets, namesChannel}).Exchange(s.Scope("Join"))
	}
	in = in.Then(numberNames{step.Buckets})
	if step.FirstRemoval != nil {
		in = in.Then(findRemovals{*step.Old, step.Named}).Exchange(s.Scope("Removals")).Then(checkRemovals{*step.Old})
	}
	return in
}

const (
	// A segment ends at either bound, so that even one huge gzip file is read in bounded memory.
	segmentEdges     = 1 << 21
	segmentNameBytes = 32 << 20
)

// segmentID names a run of edges whose names are numbered on their own.
type segmentID struct{ reader, serial int }

const (
	// joinedSerial is a bucket of the table, which has names and no edges.
	joinedSerial = iota
	// oldSerial is the shard of an old snapshot, whose edges stay in that snapshot.
	oldSerial
	// firstSerial is a reader's first segment of the input.
	firstSerial
)

func (id segmentID) appendTo(out *wire.Buffer) {
	out.Int(id.reader)
	out.Int(id.serial)
}

func readSegmentID(in *wire.Reader) segmentID { return segmentID{in.Int(), in.Int()} }

// home is the rank that translates the segment.
func (id segmentID) home(buckets int) int {
	if id.serial <= firstSerial {
		return id.reader
	}
	return (id.reader + id.serial) % buckets
}

func (id segmentID) file(folder bsp.Folder) string {
	return folder.File("segment", id.reader, id.serial)
}

func (step read) Run(ctx context.Context, r *bsp.Rank) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	s := &segmenter{read: step, ctx: ctx, fail: stop, rank: r, serial: firstSerial}
	removals := newRemovalSender(r, step.Buckets, step.Named)
	if step.FirstRemoval != nil {
		s.keys = newMailer(r, addedKeysChannel, step.Buckets)
	}
	err := ParsePieces(ctx, r, func(piece int) graphfile.Sink {
		if step.FirstRemoval != nil && piece >= *step.FirstRemoval {
			return removals
		}
		return s
	})
	if err != nil {
		return err
	}
	removals.flush()
	r.Add(rawEdges, s.edges)
	s.flush()
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err := sendTable(ctx, r, step.Buckets); err != nil {
		return err
	}
	return step.readOld(ctx, r)
}

// ParsePieces reads a rank's pieces in order, and reports their tallies. A sink fails by cancelling the context.
func ParsePieces(ctx context.Context, r *bsp.Rank, sinkFor func(piece int) graphfile.Sink) error {
	return takePieces(r, piecesChannel, func(number int, piece graphfile.Piece) error {
		tally, err := graphfile.Read(ctx, piece, sinkFor(number))
		err = cmp.Or(context.Cause(ctx), err)
		if err != nil {
			return err
		}
		return tallyNotes.Note(r, pieceTally{number, tally})
	})
}

// segmenter is a graphfile.Sink. A sink cannot return an error, so it cancels the read instead.
type segmenter struct {
	read
	ctx     context.Context
	fail    context.CancelCauseFunc
	rank    *bsp.Rank
	scatter *names.Scatter
	serial  int
	edges   int64
	// keys, unless nil, shows each edge to those that are to be removed.
	keys *mailer
}

func (s *segmenter) Edge(tail, head []byte) {
	s.edges++
	if s.keys != nil {
		sendKey(s.keys, tail, head)
	}
	s.add(tail, head)
}

// noHead stands in a segment for the head of a vertex that is only declared.
const noHead = math.MaxUint32

func (s *segmenter) Vertex(name []byte) { s.add(name, nil) }

func (s *segmenter) add(tail, head []byte) {
	if s.scatter == nil {
		s.scatter = names.NewScatter(s.Buckets, int(min(s.PieceBytes, segmentNameBytes)))
	}
	s.scatter.Add(tail)
	if head != nil {
		s.scatter.Add(head)
	} else {
		s.scatter.Numbers = append(s.scatter.Numbers, noHead)
	}
	if len(s.scatter.Numbers) >= 2*segmentEdges || s.scatter.Bytes >= segmentNameBytes {
		s.flush()
	}
}

func (s *segmenter) flush() {
	if s.scatter == nil {
		return
	}
	if s.keys != nil {
		s.keys.flush()
	}
	channel := namesChannel
	if s.Named {
		channel = unnamedChannel
	}
	if err := publish(s.ctx, s.rank, channel, segmentID{s.rank.ID, s.serial}, s.scatter); err != nil {
		s.fail(err)
	}
	s.scatter = nil
	s.serial++
}

// publish sends a segment's names to their buckets. It saves the ends of its edges, as numbers within
// the segment, and then the bucket to which each number's name went.
func publish(ctx context.Context, r *bsp.Rank, channel bsp.Channel, id segmentID, scatter *names.Scatter) error {
	for bucket, message := range scatter.Buckets {
		if len(message) > 0 {
			// The empty name ends the list.
			message.Bytes(nil)
			id.appendTo(&message)
			// The messages share one array, and a single one that waits in the shuffle would keep all of it alive.
			r.Send(bucket, channel, slices.Clone(message))
		}
	}
	return r.WriteFile(ctx, id.file(r.Job.Folder), wire.Raw(scatter.Numbers), wire.Raw(scatter.BucketOf))
}

// sender is a segment, and how many names it has sent to a bucket.
type sender struct {
	segmentID
	count int
}

// takeNames visits the names that segments have published to a bucket.
func takeNames(r *bsp.Rank, channel bsp.Channel, visit func(name []byte)) (senders []sender, err error) {
	err = r.Each(channel, func(message []byte) error {
		in, count := wire.NewReader(message), 0
		for name := in.Bytes(); len(name) > 0; name = in.Bytes() {
			visit(name)
			count++
		}
		senders = append(senders, sender{readSegmentID(in), count})
		return in.Err()
	})
	return senders, err
}

func (step read) readOld(ctx context.Context, r *bsp.Rank) error {
	if step.Old == nil {
		return nil
	}
	old, err := index.Load(ctx, *step.Old)
	if err != nil || r.ID >= len(old.Shards) {
		return err
	}
	list, err := old.ShardNames(ctx, r.ID)
	if err != nil {
		return err
	}
	// The names are distinct, so each one's number is its place in the shard.
	scatter := names.NewScatter(step.Buckets, len(list.Encoded()))
	for i := range list.Len() {
		scatter.Add(list.At(i))
	}
	scatter.Numbers = nil
	return publish(ctx, r, namesChannel, segmentID{r.ID, oldSerial}, scatter)
}
