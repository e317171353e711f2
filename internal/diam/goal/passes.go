package goal

import "context"

// patience is how many passes in a row may fail to help.
const patience = 3

// Graph is a graph to which passes add shortcuts: Seq's on one worker, or ParallelSC's on many.
type Graph interface {
	// Pass adds the shortcuts of the pass with that number, from 1.
	Pass(ctx context.Context, number int) error
	// Probe measures the hops, and tells whether the latest pass helped. Unless it is the last probe,
	// it may stop as soon as it knows that the aim is missed.
	Probe(ctx context.Context, aim int, last bool) (hops int, helped bool, err error)
	// BudgetSpent reports whether a further pass would have no room.
	BudgetSpent() bool
}

// Run is the loop of ParallelDiam, Algorithm 3, and the one rule for when it stops. The paper runs
// 10 log n passes. This goes on from those in the outcome until a probe shows at most aim hops, the
// budget or the passes are spent, or they stop helping. An outcome that is proven needs no probe.
func (g Goal) Run(ctx context.Context, graph Graph, aim int, outcome *Outcome) error {
	if outcome.Proven > 0 {
		outcome.Hops, outcome.Stop = outcome.Proven, Met
		return nil
	}
	for idle := 0; ctx.Err() == nil; {
		spent := graph.BudgetSpent()
		hops, helped, err := graph.Probe(ctx, aim, spent || outcome.Passes >= g.MaxPasses || idle+1 == patience)
		if err != nil {
			return err
		}
		idle++
		if helped {
			idle = 0
		}
		outcome.Hops, outcome.Stop = hops, ""
		switch {
		case hops <= aim:
			outcome.Stop = Met
		case spent:
			outcome.Stop = BudgetSpent
		case outcome.Passes >= g.MaxPasses:
			outcome.Stop = PassesSpent
		case idle == patience:
			outcome.Stop = NoProgress
		}
		if outcome.Stop != "" {
			return nil
		}
		outcome.Passes++
		if err := graph.Pass(ctx, outcome.Passes); err != nil {
			return err
		}
	}
	return ctx.Err()
}
