// Package transforms holds Hopset's Beam transforms.
//
// [Reach] is the one to use in a pipeline of your own: it turns a PCollection of names into all that
// they reach in an index. [Sweep] is its search, which also answers the queries of package pipeline.
//
// [Sample], [Search], [Label], [Fringe], [Group] and [Recurse] are one level of ParallelSC, Algorithm 2 of
// Jambulapati, Liu and Sidford, "Parallel Reachability in Almost Linear Work and Square Root Depth". All
// subproblems of a level advance together, in the same supersteps. Package pipeline has the loops around them.
package transforms
