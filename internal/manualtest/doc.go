// Package manualtest holds the tests of the README and of docs/. They check the links, and run the examples.
//
// The blocks of a page that are marked "sh" run in order, in one shell, and every command must succeed. The
// shell starts in a new folder that has a link to testdata, and that for the tutorial is a small git repository.
// A block that is marked "sh template" is not run.
//
// A block marked "text" right after the commands shows what they print. It must have all of their standard
// output, and may have lines of their standard error too. Within a line, "…" stands for any text, and on a line
// of its own for any lines. Commands without such a block must print nothing to standard output.
package manualtest
