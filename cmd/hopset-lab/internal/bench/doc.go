// Package bench compares Hopset's programs with their peers, as whole processes on the same files,
// and writes the tables and plots of docs/results.md.
//
// The method is in docs/performance.md. These are its finer rules.
//
// # The peers
//
// GAP runs as "bfs -n 1", on all cores and on one, and the faster counts. DuckDB runs a recursive query with
// UNION. GraphFrames runs shortestPaths on local Spark, with the GraphX back end, Kryo and at most a partition a
// core, because its DataFrame back end and its Pregel API were slower in short trials.
//
// Beside the peers, each graph is one file for all tools, with shuffled decimal names and shuffled lines.
// Sections without peers read the real graphs as they are published.
//
// # Repeats and limits
//
// The commands take turns. Each runs --runs times, but stops after the first run, the third or a later one once
// it has used an eighth of its limit. A run that passes --limit is killed and not repeated, and the figures that
// are computed from it are bounds. A build gets four limits on the tenfold graph, and where a section only needs
// its index. The tenfold graph is not run for a rival whose query took over a tenth of the limit on the layered
// graph.
//
// Batches are drawn at random. The supersteps of a query are the worst over the sources in answers.tsv, in both
// directions.
//
// # Real graphs
//
// The folders of --graphs and --large hold files called NAME.txt.gz, and an answers.tsv. After a header, each of
// its rows starts with a graph's name, a source, "forward" or "reverse", and the number of vertices reached.
//
// # Saving
//
// A rerun replaces each section that it measures, whole, so no ratio mixes two runs. Only the marked regions of
// results.md are rewritten. The exit status is 1 if a tool crashes or gives a wrong answer.
package bench
