package infile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/io/graphfile/internal/delta"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/store"
)

// dataFiles picks the input among all the files below a folder.
func dataFiles(ctx context.Context, location, label string, listed []blob.Info) ([]File, error) {
	prefix := strings.TrimRight(label, "/") + "/"
	tables, err := tablesIn(label, listed)
	if err != nil {
		return nil, err
	}
	var files []File
	for _, table := range tables {
		current, err := deltaFiles(ctx, location, prefix, table, listed)
		if err != nil {
			return nil, err
		}
		files = append(files, current...)
	}
	marked := map[string]bool{}
	for _, info := range listed {
		if slices.ContainsFunc(tables, func(table string) bool { return strings.HasPrefix(info.Name, table) }) {
			continue
		}
		steps := strings.Split(info.Name, "/")
		at := slices.Index(steps, "_temporary")
		if at >= 0 {
			marked[path.Join(steps[:at+1]...)] = true
		} else if path.Base(info.Name) == "_SUCCESS" {
			marked[info.Name] = true
		} else if !slices.ContainsFunc(steps, isAuxiliary) {
			file := newFile(location, prefix+info.Name, info)
			// The listing would have shown a table that lies below the folder.
			file.Checked = slices.ContainsFunc(steps[:len(steps)-1], func(step string) bool { return !strings.Contains(step, "=") })
			files = append(files, file)
		}
	}
	if err := checkTableFiles(ctx, files, false); err != nil {
		return nil, err
	}
	for _, file := range files {
		if file.Logged || !strings.HasPrefix(path.Base(file.Name), "part-") {
			continue
		}
		cause := whyUnfinished(file.Name, marked)
		if cause != "" {
			glob := prefix + strings.Repeat("*/", strings.Count(file.Name, "/")) + "part-*"
			return nil, fmt.Errorf("%s: the folder looks unfinished, as it has %s; to read it anyway, give '%s'", label, cause, glob)
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s: the folder has no data files", label)
	}
	return files, nil
}

// unmarkedPart is how pyarrow names its parts. It writes no marker, and does not pad the number as Hadoop does.
var unmarkedPart = regexp.MustCompile(`^part-(0|[1-9]\d*)\.(parquet|csv)$`)

// whyUnfinished looks in every folder above a part, because partitioned output has one marker at its top.
func whyUnfinished(part string, marked map[string]bool) string {
	cause := "part files and no _SUCCESS"
	if unmarkedPart.MatchString(path.Base(part)) {
		cause = ""
	}
	for folder := part; folder != "."; {
		folder = path.Dir(folder)
		if marked[path.Join(folder, "_temporary")] {
			return "a _temporary folder"
		}
		if marked[path.Join(folder, "_SUCCESS")] {
			cause = ""
		}
	}
	return cause
}

// isAuxiliary follows Hadoop. The empty name is what a bucket's folder placeholder ends in.
func isAuxiliary(name string) bool {
	return name == "" || name[0] == '.' || name[0] == '_' || strings.HasSuffix(name, ".crc") || strings.HasSuffix(name, blob.PartialSuffix)
}

// Delta Lake, Iceberg and Hudi keep deleted rows in a table's folder, so it cannot be read as plain Parquet.

const exportAdvice = "export the table as plain Parquet"

// tablesIn finds the tables in a listing. It gives the folders of Delta's, each empty or ending in a
// slash, and refuses the others.
func tablesIn(label string, listed []blob.Info) (tables []string, err error) {
	others := map[string]string{}
	for _, info := range listed {
		folder, name := path.Split(info.Name)
		parent, last := path.Split(strings.TrimSuffix(folder, "/"))
		switch {
		case parent != "" && slices.ContainsFunc(strings.Split(strings.TrimSuffix(parent, "/"), "/"), isAuxiliary):
		case last == delta.LogFolder && delta.IsLogFile(name) && !slices.Contains(tables, parent):
			tables = append(tables, parent)
		case last == "metadata" && isIcebergMetadata(name):
			others[parent] = "Iceberg"
		case last == ".hoodie" && isHudiMetadata(name):
			others[parent] = "Hudi"
		}
	}
	for folder, kind := range others {
		if !slices.Contains(tables, folder) { // Delta can write the others' metadata beside its own.
			return nil, fmt.Errorf("%s: %s tables are not supported, and their folders hold deleted rows too; %s", label, kind, exportAdvice)
		}
	}
	return tables, nil
}

func isIcebergMetadata(name string) bool {
	return strings.HasSuffix(strings.TrimSuffix(name, ".gz"), ".metadata.json")
}

func isHudiMetadata(name string) bool { return name == "hoodie.properties" }

func replayLog(ctx context.Context, table string) ([]delta.File, error) {
	log, err := store.Open(ctx, strings.TrimSuffix(table, "/")+"/"+delta.LogFolder)
	if err != nil {
		return nil, err
	}
	return delta.Replay(ctx, log)
}

// deltaFiles gives the current files of the table in a folder below location. Labels start with prefix.
func deltaFiles(ctx context.Context, location, prefix, table string, listed []blob.Info) ([]File, error) {
	label := strings.TrimSuffix(prefix+table, "/")
	current, err := replayLog(ctx, location+"/"+table)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", label, err)
	}
	folder, err := store.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	known := map[string]blob.Info{}
	for _, info := range listed {
		known[info.Name] = info
	}
	var files []File
	for _, f := range current {
		info, ok := known[table+f.Path]
		if !ok { // A commit may have come after the listing.
			info, err = folder.Stat(ctx, table+f.Path)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: cannot find a file that the Delta log lists: %w", label, err)
		}
		files = append(files, withLogEntry(newFile(location, prefix+info.Name, info), f))
	}
	return files, nil
}

// withLogEntry adds what a table's log says about a file.
func withLogEntry(file File, entry delta.File) File {
	partition := url.Values{}
	for key, value := range entry.Partition {
		partition.Set(key, value)
	}
	file.Partition, file.Schema, file.Logged, file.Checked = partition.Encode(), entry.Schema, true, true
	return file
}

// partitionOf encodes the values in folder names such as "day=1".
func partitionOf(label string) string {
	partition := url.Values{}
	for step := range strings.SplitSeq(path.Dir(label), "/") {
		key, value, ok := strings.Cut(step, "=")
		plain, err := url.PathUnescape(value)
		if err == nil {
			value = plain
		}
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		if ok && key != "" {
			partition.Set(key, value)
		}
	}
	return partition.Encode()
}

// checkTableFiles looks for Parquet files that were picked out of a table, by a glob or by their
// partition's folder. A file that was named alone gets only a warning.
func checkTableFiles(ctx context.Context, files []File, namedAlone bool) error {
	folders := map[string]*tableState{}
	for i, file := range files {
		if file.Checked || file.Extension() != ".parquet" {
			continue
		}
		files[i].Checked = true
		folder, name := strings.TrimSuffix(file.Folder, "/")+"/"+file.Name, ""
		for name == "" || strings.Contains(path.Base(folder), "=") && !strings.HasSuffix(path.Dir(folder), ":") {
			at := strings.LastIndexByte(folder, '/')
			folder, name = folder[:at], path.Join(folder[at+1:], name)
		}
		if folders[folder] == nil {
			folders[folder] = stateOf(ctx, folder)
		}
		table := folders[folder]
		switch {
		case table.current[name].Path != "":
			files[i] = withLogEntry(file, table.current[name])
		case table.doubt != nil && namedAlone:
			files[i].Doubt = table.doubt.Error()
		case table.doubt != nil:
			return file.Errorf("%w", table.doubt)
		}
	}
	return ctx.Err()
}

// tableState is what a folder's metadata says about its files. It is empty for an ordinary folder.
type tableState struct {
	current map[string]delta.File
	// doubt is why any other file may hold deleted rows.
	doubt error
}

func stateOf(ctx context.Context, folder string) *tableState {
	has := func(location string, matches func(name string) bool) bool {
		// A user may be allowed to read a file and not to list what lies beside it.
		listed, _ := list(ctx, location)
		return slices.ContainsFunc(listed, func(info blob.Info) bool { return matches(info.Name) })
	}
	table := &tableState{current: map[string]delta.File{}}
	parent, isData := strings.CutSuffix(folder, "/data")
	switch {
	case has(folder+"/"+delta.LogFolder, delta.IsLogFile):
		files, err := replayLog(ctx, folder)
		for _, file := range files {
			table.current[file.Path] = file
		}
		table.doubt = cmp.Or(err, fmt.Errorf("the Delta table's log does not list the file, so it holds deleted rows; give the table's folder, %s", lex.ShellWord(folder)))
	case isData && has(parent+"/metadata", isIcebergMetadata):
		table.doubt = errors.New("the file belongs to an Iceberg table, and may hold deleted rows; " + exportAdvice)
	case has(folder+"/.hoodie", isHudiMetadata):
		table.doubt = errors.New("the file belongs to a Hudi table, and may hold deleted rows; " + exportAdvice)
	}
	return table
}
