// Package paths finds shortcuts with shortcutters that are whole paths, as Thorup does for planar graphs
// ("Shortcutting Planar Digraphs") and Kogan and Parter for general ones ("New Diameter-Reducing Shortcuts
// and Directed Hopsets"). One such level does the work of the many in which Seq would halve the path.
//
// A level takes a long path in each weakly connected part of what remains. It adds skips along the path,
// and brings each vertex near to the first place on the path that it reaches, and to the last place that
// reaches it. That serves every pair of vertices with a place between them. What remains for the next
// level is the vertices that may still lie on a long path between a pair that is not served. If nothing
// remains, the hops are proven.
//
// This is the first pass wherever one worker finds shortcuts: in a whole graph, a region, the skeleton or an
// update's layer.
//
// # A level
//
// A strong component is one place on a path, but all its members count towards the path's length. Every few
// places there is a mark, and skips bring any two marks within two or four hops of each other. The level takes
// the spacing and the number of hops that should need the fewest shortcuts. The hops that the path leaves over
// are the radius. A vertex gets a shortcut only where a branch of a search from the places would otherwise
// pass the radius.
//
// # Parts that do not fall apart
//
// A part must shrink by an eighth with each level, on average. If it falls behind, it is covered with long
// disjoint paths that get only skips, and there is no proof. A region or a layer that is then far too deep
// starts again, and goes on with paths however slowly they shrink it. Its share of the target is too few hops
// for Seq to reach cheaply.
//
// # The trunk
//
// In a whole graph, each path of the first level that has 512 places or more gets a trunk, which trunk.go
// explains. A vertex gets a further shortcut to or from the trunk if its way there moves through more than
// a 2,048th of the numbering.
package paths
