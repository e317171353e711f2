// Package labelling computes the index's labels for shards that are numbered topologically. Each shard's
// rank makes passes along its own vertices, and the ranks exchange only the values at their borders.
//
// The fields of a label are defined in docs/format.md, and are found as follows:
//
//   - Edges lead back only within a strong component, so a component is a stretch of numbers that such edges cover.
//   - The run is followed only within a shard, so it may be shorter than one worker's.
//   - An exact height would take a superstep for each shard. Three supersteps give an upper bound that falls
//     along every edge, which is all that a reader needs.
//   - For the spine, each component points to its neighbour with the greatest estimated height. Rank 0 follows
//     those pointers through the shards, and keeps the heaviest path.
//   - Onto, off, below and above are each a minimum, a maximum or a union over all that a component reaches or
//     is reached by. So they can travel along shortcuts too, and they settle in a few supersteps.
package labelling
