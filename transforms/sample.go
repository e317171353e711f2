package transforms

import (
	"context"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/level"
)

// Sample makes each vertex of each subproblem a shortcutter with probability p_r, and starts its two
// searches (Algorithm 2, lines 1, 2, 6 and 7). It takes subproblems, leaves them with the searches'
// first visits, and costs no exchange.
//
// Deprecated: only Hopset itself should use this.
func Sample(l Level, in Flow) Flow { return in.Then(sample{l}) }

func init() { bsp.Register(sample{}) }

type sample struct{ Level }

func (step sample) Run(_ context.Context, r *bsp.Rank) error {
	shares, err := readShares(r.Peek(sharesChannel))
	if err != nil {
		return err
	}
	var starts searchWriter
	var newest int64
	for _, s := range shares {
		for _, v := range s.members {
			if !step.samples(s, v) {
				continue
			}
			for _, d := range digraph.Directions {
				starts.addVisits(newSearchID(s.Key, v, d), []visit{newVisit(v, v)})
			}
			if step.isNewest(s) {
				newest++
			}
		}
	}
	r.Add(level.Shortcutters, newest)
	r.Keep(visitsChannel, starts.message)
	return nil
}

func (l Level) samples(s share, v uint32) bool { return s.Samples(v, l.Rates[s.Level]) }

// isNewest tells the subproblems at the latest rate from the rings that lag behind them.
func (l Level) isNewest(s share) bool { return s.Level == len(l.Rates)-1 }
