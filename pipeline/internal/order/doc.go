// Package order gives every vertex of a distributed build a key, and sorts the keys into a topological order.
//
// # From the skeleton
//
//  1. Each region summarizes the paths between the vertices that it shares with other regions, and the core
//     counts as one such vertex. One worker numbers the strong components of all the summaries. That takes about
//     12 bytes an arc, so a worker can order a far larger skeleton than it can shorten.
//  2. In its region, a vertex takes the highest number among the shared vertices that reach it. It belongs to
//     that component if this is also the lowest number among the shared vertices that it reaches, and otherwise
//     it comes after the component. A vertex that no shared vertex reaches goes just before the earliest vertex
//     that it leads to. The region and its depth-first order settle ties, so neighbours inside a giant component
//     get near numbers too.
//  3. Trimmed vertices are placed from the last round of trimming to the first. A source goes just before its
//     earliest successor, and a sink just after its latest predecessor.
//  4. A sample of the keys, weighted by degree, divides them into shards of about equal size.
//
// # By ParallelSC
//
// If no worker can hold the skeleton, ParallelSC with unlimited searches replaces steps 1 and 2. Each level
// splits a subproblem into classes. The head of an edge has every Des label of its tail, and no Anc label that
// the tail lacks. So the number of Des labels less the number of Anc labels rises along every edge between two
// classes, and a vertex's key lists that score for each level. A class labelled ✗ is a strong component.
//
// Unlimited searches are quick only on a graph that is already short. Such a build therefore writes a draft of
// the index, adds all its shortcuts, and then writes the index again in the new order.
package order
