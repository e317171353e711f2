package manualtest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const root = "../.."

// page is a Markdown file, divided into its prose and its fenced blocks.
type page struct {
	// name is relative to the repository.
	name   string
	prose  []string
	blocks []block
}

type block struct {
	// kind is what follows the opening fence, and line is where that fence stands.
	kind  string
	line  int
	lines []string
	// follows says that only blank lines lie between the block before and this one.
	follows bool
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readManual(t *testing.T) []page {
	t.Helper()
	files, err := os.ReadDir(filepath.Join(root, "docs"))
	must(t, err)
	pages := []page{readPage(t, "README.md"), readPage(t, "testdata/README.md")}
	for _, file := range files {
		if strings.HasSuffix(file.Name(), ".md") {
			pages = append(pages, readPage(t, "docs/"+file.Name()))
		}
	}
	return pages
}

func readPage(t *testing.T, name string) page {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, name))
	must(t, err)
	p := page{name: name}
	var open *block
	afterBlock := false
	for i, line := range strings.Split(string(text), "\n") {
		kind, isFence := strings.CutPrefix(line, "```")
		switch {
		case isFence && open == nil:
			open = &block{kind: kind, line: i + 1, follows: afterBlock}
		case isFence:
			p.blocks = append(p.blocks, *open)
			open = nil
			afterBlock = true
		case open != nil:
			open.lines = append(open.lines, line)
		case line != "":
			p.prose = append(p.prose, line)
			afterBlock = false
		}
	}
	if open != nil {
		t.Fatalf("%s:%d: the block is never closed", name, open.line)
	}
	return p
}
