package graphfile_test

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/io/graphfile"
)

// TestPublishedFiles reads files as other tools publish them, where they are at hand.
func TestPublishedFiles(t *testing.T) {
	for _, c := range []struct {
		path            string
		opts            options
		vertices, edges int
	}{
		{"formats/gap/4.el", options{}, 13, 53},
		{"formats/gap/4.wel", options{}, 13, 53},
		{"formats/gap/4.gr", options{}, 14, 53},
		{"formats/gap/4.mtx", options{}, 14, 53},
		{"formats/gap/4w.mtx", options{}, 14, 53},
		{"formats/karate.mtx", options{}, 34, 156},
		{"formats/olm1000.mtx", options{}, 1000, 2996},
		{"formats/foodweb-baydry.konect", options{}, 128, 2137},
		{"formats/lesmiserables.csv", options{}, 77, 254},
		{"formats/ldbc/example-directed.e", options{}, 10, 17},
		{"formats/ldbc/dir-input", adjacency, 10, 17},
		{"graphs/wiki-Vote.txt.gz", options{}, 7115, 103689},
		{"graphs/commits-git.txt.gz", options{}, 81966, 103233},
		{"graphs/road-osm-andorra.txt.gz", options{}, 21538, 41733},
	} {
		t.Run(c.path, func(t *testing.T) {
			files, err := graphfile.Find(t.Context(), "../../../shared/"+c.path)
			if errors.Is(err, fs.ErrNotExist) {
				t.Skip(err)
			}
			must(t, err)
			read, err := load(t, c.opts, 500, files...)
			must(t, err)
			vertices, edges := map[string]bool{}, map[string]bool{}
			for _, item := range read {
				tail, head, isEdge := strings.Cut(item, ">")
				if vertices[tail] = true; isEdge && tail != head {
					vertices[head], edges[item] = true, true
				}
			}
			if len(vertices) != c.vertices || len(edges) != c.edges {
				t.Errorf("got %d vertices and %d edges; want %d and %d", len(vertices), len(edges), c.vertices, c.edges)
			}
		})
	}
}

// TestSharedCases holds the reader to the tables of inputs that were once misread, where they are at hand.
func TestSharedCases(t *testing.T) {
	for _, folder := range []string{"inputs/", "inputs/more/"} {
		t.Run(folder, func(t *testing.T) { checkSharedCases(t, "../../../shared/"+folder) })
	}
}

func checkSharedCases(t *testing.T, folder string) {
	table, err := os.ReadFile(folder + "cases.tsv")
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip(err)
	}
	must(t, err)
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		fields := strings.Split(line, "\t")
		input, flags, expect, value := fields[0], fields[1], fields[2], fields[3]
		opts := withFlags(options{}, flags)
		found, findErr := graphfile.Find(t.Context(), folder+input)
		if expect == "message" {
			if got := readPath(t, folder+input, opts, uncut); !strings.Contains(got.message, value) {
				t.Errorf("%s %s: got the message %q; want %q", input, flags, got.message, value)
			}
			continue
		}
		must(t, findErr)
		read, err := load(t, opts, uncut, found...)
		edges := slices.DeleteFunc(read.sorted(), func(item string) bool { return !strings.Contains(item, ">") })
		if want := graph(strings.Split(value, " | ")).sorted(); err != nil || !slices.Equal(edges, want) {
			t.Errorf("%s %s: got %q, %v; want %q", input, flags, edges, err, want)
		}
	}
}
