package sizes

import (
	"cmp"
	"runtime"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/base/machine"
	"github.com/hopset/hopset/pipeline/internal/runner"
)

func TestMemoryDecidesWhatFitsOneWorker(t *testing.T) {
	layered := Graph{Vertices: 1e7, Edges: 3e7, NameBytes: 8e7}
	longNames := Graph{Vertices: 1e6, Edges: 1e6, NameBytes: 1e9}
	for _, c := range []struct {
		g      Graph
		memory int64
		fits   bool
	}{{layered, 16 << 30, true}, {layered, 1 << 30, false}, {longNames, 4 << 30, true}, {longNames, 2 << 30, false}} {
		s := New(runner.Config{}, nil, c.memory)
		if s.FitsOneWorker(c.g, 16) != c.fits || s.CheckRoom(c.g, "") != nil || s.WorkerEdges*BytesPerEdge > c.memory {
			t.Errorf("%+v: %+v", c, s)
		}
	}
}

func TestTooLittleRoomIsRefusedWithAdviceThatWorks(t *testing.T) {
	g := Graph{Vertices: 1e8, Edges: 1e9}
	err := New(runner.Config{}, nil, LeastMemory).CheckRoom(g, "")
	if err == nil {
		t.Fatal("a billion edges were allowed")
	}
	_, advice, _ := strings.Cut(err.Error(), "give --memory ")
	size, _, _ := strings.Cut(advice, ",")
	enough, err := machine.ParseSize(size)
	if err := cmp.Or(err, New(runner.Config{}, nil, enough).CheckRoom(g, "")); err != nil {
		t.Fatal(err)
	}
	folder := t.TempDir()
	if _, known := machine.FreeDisk(folder); known {
		err := New(runner.Config{}, nil, 1<<60).CheckRoom(Graph{Vertices: 1e9, Edges: 1e15}, folder)
		if err == nil || !strings.Contains(err.Error(), folder) {
			t.Errorf("got %v", err)
		}
	}
}

func TestABillionEdgesFitFourGiBWhateverTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var want Sizes
	for _, cores := range []int{1, 2, 64} {
		runtime.GOMAXPROCS(cores)
		s := New(runner.Config{}, nil, 4<<30)
		want = cmp.Or(want, s)
		if err := s.CheckRoom(Graph{Vertices: 1e8, Edges: 1e9}, ""); err != nil || s != want {
			t.Errorf("with %d cores: %+v, %v", cores, s, err)
		}
	}
}
