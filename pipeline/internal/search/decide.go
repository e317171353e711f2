package search

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/transforms"
)

func init() { bsp.RegisterAs[transforms.Harvester](answerPairs{}) }

const (
	// questionsChannel holds records of a group, and the bytes that appendQuestion wrote for it.
	questionsChannel bsp.Channel = "search/questions"
	// reachableNotes lists the questions whose answer is yes.
	reachableNotes bsp.Topic[[]int] = "reachable"
)

// Decide tells for each arc whether its tail reaches its head, by sweeps.
func (r *Session) Decide(ctx context.Context, name string, d Division, asked []digraph.Arc) ([]bool, error) {
	l, s := FromFewerEnds(asked), r.Sweeping(d)
	s.Name, s.Harvest = name, answerPairs{}
	// Each entry is a question's start and its index, so that a batch of starts is a run of them.
	byStart := make([]uint64, len(asked))
	for i, arc := range asked {
		start, _ := l.Ends(arc)
		byStart[i] = uint64(start)<<32 | uint64(i)
	}
	slices.Sort(byStart)

	reachable := make([]bool, len(asked))
	for batch := range l.Batches(r.GroupsPerSweep(s.Division)) {
		byGroup := map[sweep.Group]bsp.Outbox{}
		for ; len(byStart) > 0 && uint32(byStart[0]>>32) <= batch.Starts[len(batch.Starts)-1]; byStart = byStart[1:] {
			i := int(uint32(byStart[0]))
			start, goal := l.Ends(asked[i])
			group, lane := batch.Of(start)
			if byGroup[group] == nil {
				byGroup[group] = bsp.Outbox{}
			}
			appendQuestion(byGroup[group].To(s.Ranks.Owner(goal)), i, lane, goal)
		}
		questions := bsp.Outbox{}
		for group, outbox := range byGroup {
			for rank, message := range outbox {
				frontier.AppendGroup(questions.To(rank), group, *message)
			}
		}
		result, err := r.SearchFrom(ctx, s, jobs.Messages{frontier.Arriving: batch.Frontier(s.Ranks), questionsChannel: questions})
		if err != nil {
			return nil, err
		}
		found, err := reachableNotes.In(result.Ledger)
		if err != nil {
			return nil, err
		}
		for _, i := range slices.Concat(found...) {
			reachable[i] = true
		}
	}
	return reachable, nil
}

// appendQuestion asks whether a lane reaches v.
func appendQuestion(out *wire.Buffer, question, lane int, v uint32) {
	out.Int(question)
	out.Int(lane)
	out.Uint32(v)
}

// answerPairs answers the questions that each rank holds.
type answerPairs struct{}

func (answerPairs) Harvest(_ context.Context, r *bsp.Rank, _ *index.Snapshot, group sweep.Group, marks *sweep.Marks) error {
	asked := sweep.Packed{}
	if err := bsp.Records(r.Peek(questionsChannel), asked.Read); err != nil {
		return err
	}
	var reachable []int
	err := bsp.Records(asked[group], func(in *wire.Reader) {
		question, lane, v := in.Int(), in.Int(), in.Uint32()
		if marks.At(v)>>lane&1 != 0 {
			reachable = append(reachable, question)
		}
	})
	if err != nil || len(reachable) == 0 {
		return err
	}
	return reachableNotes.Note(r, reachable)
}
