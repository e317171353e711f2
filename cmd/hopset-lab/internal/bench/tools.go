package bench

import (
	"embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
)

const (
	hopsetTool      = "hopset"
	noneTool        = "none"
	gapTool         = "gap"
	duckDBTool      = "duckdb"
	graphFramesTool = "graphframes"
)

// ToolNames lists what Options.Tools may hold.
func ToolNames() []string {
	return []string{hopsetTool, noneTool, gapTool, duckDBTool, graphFramesTool}
}

//go:embed peers/*.py
var scripts embed.FS

func (s *session) has(tool string) bool {
	missing := tool == gapTool && s.GAP == "" ||
		tool == duckDBTool && s.Python == "" ||
		tool == graphFramesTool && (s.Python == "" || s.Jars == "")
	return !missing && chosen(s.Tools, tool)
}

// findTools checks the paths that were given, and unpacks the scripts.
func (s *session) findTools() error {
	programs := []string{inFolder(s.Bin, "hopset-job"), inFolder(s.Bin, "query-job")}
	if s.has(gapTool) {
		if info, err := os.Stat(s.GAP); err == nil && !info.IsDir() {
			s.GAP = filepath.Dir(s.GAP)
		}
		programs = append(programs, inFolder(s.GAP, "bfs"), inFolder(s.GAP, "converter"))
	}
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("cannot run %s: %w", program, errors.Unwrap(err))
		}
	}
	if jars, _ := filepath.Glob(filepath.Join(s.Jars, "graphframes*.jar")); s.has(graphFramesTool) && len(jars) == 0 {
		return fmt.Errorf("%s holds no graphframes*.jar", s.Jars)
	}
	return os.CopyFS(s.scratch, scripts)
}

// inFolder keeps a program in the current folder from being looked up in PATH.
func inFolder(folder, program string) string {
	return filepath.Clean(folder) + string(filepath.Separator) + program
}

// index is one way to build a Hopset index.
type index struct {
	title, tool string
	flags       []string
	// shards is 0 for the default.
	shards int
}

var (
	defaultIndex = index{title: "Hopset", tool: hopsetTool}
	noneIndex    = index{title: "none", tool: noneTool, flags: []string{"--algorithm", "none"}}
)

func (x index) in(shards int) index {
	x.shards = shards
	return x
}

func (x index) String() string {
	if x.shards == 0 {
		return x.title
	}
	return fmt.Sprintf("%s in %d shards", x.title, x.shards)
}

func (x index) buildName() string { return x.String() + " build" }

func (x index) queryName() string { return x.String() + " query" }

func (s *session) job(program, name string, w *workload, x index, flags ...string) trial {
	t := trial{name: name, tool: x.tool, report: w.path("report.json")}
	t.Args = slices.Concat([]string{inFolder(s.Bin, program)}, flags, []string{"--index", w.path(x.String()), "--report", t.report})
	return t
}

func (s *session) build(w *workload, x index) trial {
	t := s.job("hopset-job", x.buildName(), w, x, slices.Concat([]string{"build", "--input", w.file}, x.flags)...)
	if x.shards > 0 {
		t.Args = append(t.Args, "--shards", strconv.Itoa(x.shards))
	}
	t.makes = w.path(x.String())
	if w.Name == tenfold {
		t.limit = patience * s.Limit
	}
	return t
}

// patience is how many limits a build gets if it is large, or if only its index matters.
const patience = 4

// prepare is a build that is run for its index, not for its time.
func (s *session) prepare(w *workload, x index) trial {
	t := s.build(w, x)
	t.once, t.limit = true, patience*s.Limit
	return t
}

func (s *session) ask(name string, w *workload, x index, check func(string) error, flags ...string) trial {
	t := s.job("query-job", name, w, x, flags...)
	t.needs, t.check = x.buildName(), check
	return t
}

// query counts what the workload's source reaches.
func (s *session) query(w *workload, x index, flags ...string) trial {
	flags = append([]string{"--source", w.Source, "--count"}, flags...)
	return s.ask(x.queryName(), w, x, expectCount(countAlone, w.Reached), flags...)
}

// The peers' trials.
const (
	gapText      = "GAP from text"
	gapConvert   = "GAP conversion"
	gapBinary    = "GAP from binary"
	duckDBText   = "DuckDB from text"
	duckDBLoad   = "DuckDB load"
	duckDBStored = "DuckDB from table"
	graphFrames  = "GraphFrames"
)

func (s *session) gapTrials(w *workload) []trial {
	binary := w.path("graph.sg")
	bfs := func(name, file, needs string) []trial {
		t := trial{name: name, tool: gapTool, needs: needs, check: expectCount(countOfGAP, w.Reached)}
		t.Args = []string{inFolder(s.GAP, "bfs"), "-f", file, "-r", w.Source, "-n", "1", "-a"}
		// On a deep graph the barrier at each level can cost more than the other cores gain.
		alone := t
		alone.name, alone.Env = name+oneThread, []string{"OMP_NUM_THREADS=1"}
		return []trial{t, alone}
	}
	convert := trial{name: gapConvert, tool: gapTool, makes: binary, once: true}
	convert.Args = []string{inFolder(s.GAP, "converter"), "-f", w.file, "-b", binary}
	return slices.Concat(bfs(gapText, w.file, ""), []trial{convert}, bfs(gapBinary, binary, gapConvert))
}

func (s *session) script(name, tool string, w *workload, flags ...string) trial {
	t := trial{name: name, tool: tool, check: expectCount(countAlone, w.Reached)}
	t.Args = append([]string{s.Python, filepath.Join(s.scratch, "peers", tool+"_reach.py")}, flags...)
	return t
}

func (s *session) duckDBTrials(w *workload) []trial {
	database := w.path("graph.duckdb")
	store := s.script(duckDBLoad, duckDBTool, w, "--edges", w.file, "--database", database)
	store.check, store.makes, store.once = nil, database, true
	stored := s.script(duckDBStored, duckDBTool, w, "--database", database, "--source", w.Source)
	stored.needs = duckDBLoad
	return []trial{s.script(duckDBText, duckDBTool, w, "--edges", w.file, "--source", w.Source), store, stored}
}

func (s *session) graphFramesTrial(w *workload) trial {
	t := s.script(graphFrames, graphFramesTool, w, "--edges", w.file, "--source", w.Source, "--jars", s.Jars, "--scratch", w.path("spark"))
	t.makes = w.path("spark")
	return t
}
