package transforms

import (
	"context"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/partition"
)

// Label gives each vertex a Des, Anc or ✗ label for each shortcutter within κD of it (Algorithm 2,
// lines 12 to 14). It takes where the searches have been, leaves label sets, and costs no exchange.
//
// Deprecated: only Hopset itself should use this.
func Label(l Level, in Flow) Flow { return in.Then(label{l}) }

// labelsChannel has the label set of each member of each share.
const labelsChannel bsp.Channel = "label/sets"

func init() { bsp.Register(label{}) }

type label struct{ Level }

func (step label) Run(ctx context.Context, r *bsp.Rank) error {
	here, shares, err := step.viewWithShares(ctx, r, r.Peek(sharesChannel))
	if err != nil {
		return err
	}
	visited, err := readSearchRecords(r.Peek(visitedChannel))
	if err != nil {
		return err
	}
	var out wire.Buffer
	var newest int64
	inShare := here.newMemberIndex()
	for _, sh := range shares {
		inShare.load(sh)
		for _, labels := range labelMembers(sh, inShare, visited.of(sh.Key), step.radius(sh.Subproblem, 0)) {
			set := partition.NewLabelSet(labels)
			appendLabelSet(&out, set)
			if step.isNewest(sh) {
				newest += int64(len(set))
			}
		}
	}
	r.Add(level.Labels, newest)
	r.Keep(labelsChannel, out)
	return nil
}

// labelMembers turns visited, which are by search, into labels by member.
func labelMembers(sh share, inShare *memberIndex, visited searchRecords, radius int) [][]partition.Label {
	eachLabel := func(record func(member uint32, l partition.Label)) {
		for _, search := range visited {
			relation := partition.Descendant
			if search.direction == digraph.Reverse {
				relation = partition.Ancestor
			}
			for v, distance := range search.distances() {
				if distance > radius {
					break
				}
				member, _ := inShare.find(v)
				record(member, partition.NewLabel(search.shortcutter, relation))
			}
		}
	}
	counts, total := make([]int, len(sh.members)), 0
	eachLabel(func(member uint32, _ partition.Label) {
		counts[member]++
		total++
	})
	labels, room := make([][]partition.Label, len(sh.members)), make([]partition.Label, total)
	for member, count := range counts {
		labels[member], room = room[:0:count], room[count:]
	}
	eachLabel(func(member uint32, l partition.Label) { labels[member] = append(labels[member], l) })
	return labels
}

func appendLabelSet(out *wire.Buffer, set partition.LabelSet) {
	out.Int(len(set))
	var last partition.Label
	for _, l := range set {
		out.Uvarint(uint64(l - last))
		last = l
	}
}

// labelArena holds many label sets in few allocations.
type labelArena []partition.Label

func (a *labelArena) read(in *wire.Reader) partition.LabelSet {
	size := in.Len()
	if size > cap(*a)-len(*a) {
		*a = make(labelArena, 0, max(size, 1<<12))
	}
	from := len(*a)
	var l partition.Label
	for range size {
		l += partition.Label(in.Uvarint())
		*a = append(*a, l)
	}
	return partition.LabelSet((*a)[from:len(*a):len(*a)])
}
