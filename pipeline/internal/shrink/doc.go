// Package shrink shortens a graph that does not fit one worker, before ParallelSC is asked to. Most edges of a
// shallow graph need no shortcut, and a deep graph has narrow places at which it can be cut into regions.
// Each step has a file, with its part of the driver, its composite, its messages and its ranks' work.
//
// # The steps, and their shares of the hops
//
// Trimming drops sources and sinks for up to a fifth of the target in rounds, and each round costs two hops.
// The build keeps the rounds up to the last one that removes an eighth of the remaining edges, or that leaves
// what fits a worker.
//
// The core is found by searching both ways from the vertex with the most edges each way. It drops out if it
// holds an eighth of the edges. The searches go on past the trimming only if they are growing fast. The core
// may take a third of the hops that are left, and two more to enter and leave it. The later steps then count
// twice, because a path may cross them before the core and after it.
//
// To form regions, each cluster joins the neighbour with the most edges between them for the product of their
// degrees, which is Borůvka's step. Rank 0 finishes once the clusters' graph fits it, and orders the regions so
// that close ones are neighbours.
//
// An edge goes to the region of its end of lower degree, so a hub's edges are split among its neighbours'
// regions. Each region is shortened whether or not a probe would find it deep. It may take three eighths of the
// hops that are left, at either end of a path, and a lone region may take them all. A region that hands on most
// of its edges aims for half its share.
//
// For a summary, bit sets give the exits that each entry reaches, and greedily chosen junctions cover those
// pairs. A region that has no shorter summary hands on its edges.
//
// Neighbouring summaries are joined into runs that fit a worker, and each run is solved as a region is. That
// repeats until one run is left, or the runs stop shrinking. The last run gets all the hops that are left, and
// each earlier level gets a third of them at either end. A skeleton with at most one arc for every 16 vertices
// takes only 4 hops, because each of its hops costs a query a round.
//
// Each step is charged what it has needed, and hands the rest of its share on. No share is below the 4 hops
// that a path can promise, so a skeleton of several levels can overdraw the target.
//
// # What follows
//
// The build probes the whole index if the charges pass the target, a step has no proof, or some of the skeleton
// is left. If the probe misses the target narrowly, a pass of ParallelDiam is one level on the whole graph.
// Otherwise up to two passes keep to what is left of the skeleton.
package shrink
