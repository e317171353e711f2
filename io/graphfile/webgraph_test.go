package graphfile_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math/bits"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/hopset/hopset/io/graphfile"
)

// The sample's lists, with a blank between two codes. The first has an interval, and the second copies from it.
var sampleLists = []string{
	"00101 1 010 011 010 0100101",
	"00100 01 010 011 1 1010",
	"1", "1", "1", "1",
	"010 1 1 100",
}

const (
	sampleGraph      = "0>1 0>2 0>3 0>6 1>0 1>1 1>2 2 3 4 5 6>6"
	sampleProperties = "#BVGraph properties\ngraphclass=it.unimi.dsi.webgraph.BVGraph\nnodes=7\narcs=8\nwindowsize=1\nmaxrefcount=1\nminintervallength=2\ncompressionflags=\n"
)

func packBits(codes ...string) []byte {
	text := strings.ReplaceAll(strings.Join(codes, ""), " ", "")
	packed := make([]byte, (len(text)+7)/8)
	for i := range len(text) {
		packed[i/8] |= (text[i] - '0') << (7 - i%8)
	}
	return packed
}

func sampleFiles() map[string][]byte {
	offsets := []string{"1"}
	for _, list := range sampleLists {
		length := uint(len(strings.ReplaceAll(list, " ", "")))
		offsets = append(offsets, fmt.Sprintf("%0*b", 2*bits.Len(length+1)-1, length+1))
	}
	return map[string][]byte{"graph": packBits(sampleLists...), "offsets": packBits(offsets...), "properties": []byte(sampleProperties)}
}

// saveWebGraph takes the files by their extensions, and leaves out those that are nil.
func saveWebGraph(t testing.TB, contents map[string][]byte) graphfile.File {
	folder := t.TempDir()
	for extension, content := range contents {
		if content != nil {
			must(t, os.WriteFile(filepath.Join(folder, "g."+extension), content, 0o666))
		}
	}
	return graphfile.File{Folder: folder, Name: "g.graph", Label: "g.graph", Size: int64(len(contents["graph"]))}
}

func TestAWebGraphReadsAlikeInAnyPieces(t *testing.T) {
	files := sampleFiles()
	for _, offsets := range [][]byte{files["offsets"], nil} {
		files["offsets"] = offsets
		for _, pieceBytes := range []int64{1, 40, 1000} {
			read, err := load(t, options{}, pieceBytes, saveWebGraph(t, files))
			if err != nil || read.String() != sampleGraph {
				t.Errorf("with the offsets %x, in pieces of %d bytes: %v, %v", offsets, pieceBytes, read, err)
			}
		}
	}
}

func TestABadWebGraphIsRefused(t *testing.T) {
	property := func(line string) []byte { return []byte(sampleProperties + line) }
	whole := sampleFiles()
	for _, c := range []struct {
		extension   string
		content     []byte
		start, part string
	}{
		{"graph", whole["graph"][:4], "g.graph: vertex 1, at byte 2", "truncated"},
		{"graph", packBits(sampleLists[0], "00100 01 010 00110 1 1010 1111"), "g.graph: vertex 1", "damaged"},
		{"graph", nil, "", "g.graph"},
		{"offsets", whole["offsets"][:2], "g.offsets", "delete it"},
		{"offsets", packBits("1 1 1 1 1 1 1 1"), "g.graph: vertex 0", "where the offsets say"},
		{"properties", nil, "g.graph", "put g.properties beside it"},
		{"properties", property("arcs=9"), "g.graph", "has 8 edges and its properties declare 9"},
		{"properties", property("nodes=6"), "g.graph: vertex 0", "another graph"},
		{"properties", property("nodes=4000000000"), "g.graph", "too few for the 4000000000 vertices"},
		{"properties", property("maxrefcount=0"), "g.graph: vertex 1", "further back"},
		{"properties", property("windowsize=1000000000"), "g.properties: windowsize=1000000000", "0 to 4096"},
		{"properties", property("compressionflags=RESIDUALS_ZETA | OUTDEGREES_DELTA"), "g.properties", "OUTDEGREES_DELTA is not supported"},
		{"properties", property("endianness=little"), "g.properties", "only big"},
		{"properties", property("graphclass=it.unimi.dsi.webgraph.EFGraph"), "g.properties", "only BVGraph"},
	} {
		files := sampleFiles()
		files[c.extension] = c.content
		_, err := load(t, options{}, 1, saveWebGraph(t, files))
		wantError(t, err, c.start, c.part)
	}
}

func TestDamageCannotInflateAWebGraph(t *testing.T) {
	files := sampleFiles()
	files["properties"] = []byte(sampleProperties + "arcs=5")
	_, err := load(t, options{}, 1000, saveWebGraph(t, files))
	wantError(t, err, "g.graph", "more than the 5 edges")

	// Each list is empty, and takes one bit. The offsets say so, or claim 14.
	const vertices = 1 << 17
	files["graph"] = packBits(strings.Repeat("1", vertices))
	files["properties"] = fmt.Appendf(nil, "%snodes=%d\narcs=%d", sampleProperties, vertices, int64(1)<<60)
	for _, length := range []string{"010", "0001111"} {
		files["offsets"] = packBits("1", strings.Repeat(length, vertices))
		pieces, err := graphfile.Plan(t.Context(), []graphfile.File{saveWebGraph(t, files)}, options{}, 1<<20)
		if err != nil || len(pieces) > vertices/8 {
			t.Errorf("with lists of length %s: got %d pieces, %v", length, len(pieces), err)
		}
	}
}

func TestATextFileMayBeCalledGraph(t *testing.T) {
	read, err := load(t, options{}, 100, put(t, "g.graph", "1 2\n2 3\n"))
	if err != nil || read.String() != "1>2 2>3" {
		t.Errorf("got %v, %v", read, err)
	}
}

// edgeSum stands for a set of edges, in any order.
type edgeSum struct{ count, hashes uint64 }

func (s *edgeSum) Edge(tail, head []byte) {
	s.count++
	s.hashes += xxhash.Sum64(tail) * (xxhash.Sum64(head) ^ 1)
}

func (*edgeSum) Vertex([]byte) {}

func TestAPublishedWebGraphHasTheEdgesOfItsText(t *testing.T) {
	sumOf := func(file graphfile.File) (sum edgeSum, pieces int) {
		plan, err := graphfile.Plan(t.Context(), []graphfile.File{file}, options{}, 1<<20)
		must(t, err)
		must(t, readPieces(t.Context(), plan, &sum))
		return sum, len(plan)
	}
	text, err := graphfile.Find(t.Context(), "../../../shared/large/web-cnr-2000.txt.gz")
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip(err)
	}
	must(t, err)
	want, _ := sumOf(text[0])
	files := map[string][]byte{}
	// The last one adds the offsets.
	for _, extension := range []string{"graph", "properties", "offsets"} {
		files[extension], err = os.ReadFile("../../../shared/formats/webgraph/cnr-2000." + extension)
		must(t, err)
		if extension == "graph" {
			continue
		}
		got, pieces := sumOf(saveWebGraph(t, files))
		if got != want || (pieces > 40) != (extension == "offsets") {
			t.Errorf("with the %s, %d pieces give %+v, and the text %+v", extension, pieces, got, want)
		}
	}
}
