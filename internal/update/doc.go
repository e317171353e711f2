// Package update works out what a change of edges does to a graph's shortcuts. It reads only the lists
// near the change, and gives up once that has cost a set share of a rebuild.
//
// # Removed edges
//
// Removing the edge from a to b can part u from v only if u reaches a, and b reaches v. It does not part them
// if u also reaches some waypoint that reaches v. So the update looks for a waypoint that leaves few vertices
// on either side: first a or b themselves, and then vertices ever further from them. Each side is the difference
// of two searches. The waypoint's search goes twice as far in each round, until it encloses the other.
//
// Only the shortcuts at those few vertices can have lost their path. A further difference says what each vertex
// has lost, and a shortcut that stays in doubt is dropped. Edges are judged one after another, each in the graph
// that the earlier ones left.
//
// # Added edges
//
// Added edges get shortcuts among themselves, with a third of the target. When layers merge, their shortcuts
// are found afresh.
//
// # The probe
//
// The probe searches the changed graph from the ends of all added and removed arcs, in a random order. Each
// vertex belongs to the first search that reaches it, so together the searches follow each arc once. The probe
// then searches back from where each of them ended and, after a removal, from a random vertex that each reached.
// One search can hide part of another's depth, so a small graph gets up to 32 such rounds. If the searches would
// read too much, the update stops them and does not claim the target.
//
// A layer puts some hops before or after the old paths, so a search may pass the target at a few vertices.
// Shortcuts from near its start then cover them. If that takes too many, or the search goes half as deep again,
// all layers are merged into one. If that does not help either, the index is built afresh.
package update
