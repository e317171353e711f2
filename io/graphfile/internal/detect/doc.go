// Package detect works out the layout of each file from its head, and cuts the file into pieces.
//
// It looks at the first 1,000 lines, and at most 256 KiB after any comments. Every later row is held to what it
// finds. These are its rules for the cases in which a file could be read in two ways.
//
// # Weights or successors
//
// "1 2 3" may be a weighted edge, or a vertex with two successors. Without a header or --columns, all rows must
// have the same number of fields, and the fields after the second must be numbers, ISO dates or words such as
// NaN. A file is also refused if each tail has one row and the third column looks like the names.
//
// # Headers
//
// The first row is a header in these cases:
//   - It has well-known titles such as source,target or :START_ID,:END_ID. They choose the columns, in any
//     order and among others.
//   - It has titles such as parent,child or id,parent_id. Edges then run from the earlier column to the later.
//   - It has two words and a weight's title, such as boss,clerk,weight.
//
// The file is refused, until --header settles it, in these cases:
//   - The titles are well known, but they are also vertices.
//   - Other words stand above numbers or hashes.
//   - The first row has words that no other row has. But in a blank-delimited file of up to 20 rows, such a row
//     is an edge if it looks like the rest.
//
// Any other first row is an edge. Lines of titles may stand above a well-known header. A header that comes
// again further down is skipped if a third title identifies it, and is otherwise an error. The untitled first
// column that pandas writes is skipped.
//
// # Comments
//
// A line that starts with # or % is a comment if it lacks the shape of a row, which means the fields that the
// other rows have. Between blanks, the rest of a line after a lone # is a comment too. A name may start with the
// same marks, so a line that does have the shape of a row is treated as follows.
//   - With no --format, "# of orders,sales" is skipped with a warning, and "#go,#zig" is refused. Among numbers
//     or hashes, and in sources and pairs, both are skipped with a warning.
//   - With --format csv or tsv, both are rows. Among numbers or hashes, the first is skipped with a warning.
//   - With --format edges, both are comments.
//
// A name in double quotes never starts a comment. In sources and pairs, a line that starts with a vertex of the
// index is always a row. Comments that open a file raise no warning if they stand above its header, if they are
// a header themselves, or if they hold only words and the rows below hold only numbers or hashes.
//
// # Several files
//
// If two files have the same titles in another order, edges point as in the first file, in later appends too.
// A file with only a header, as Neo4j writes, heads the files that have none. Among several such files, a file
// takes the one whose name starts most like its own. A table with Neo4j's :ID gives vertices. Any other table of
// vertices is refused, or gets a warning if only its name or only its values suggest what it is.
//
// # Lists of names
//
// In a list, id, name, node and vertex are headers, and a first line that is a number is always a vertex. For
// sources and pairs the index settles doubts: a row of its vertices is data. Only a first row that is also a
// well-known header needs --header. With --skip-unknown, a first row that the index lacks is an unknown name
// like any other, unless it is a well-known header.
package detect
