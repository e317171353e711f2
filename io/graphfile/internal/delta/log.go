package delta

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/hopset/hopset/internal/blob"
)

var (
	commitName = regexp.MustCompile(`^(\d{20})\.json$`)
	// A checkpoint is one file, or part i of n, or has a UUID and may have sidecars.
	checkpointName = regexp.MustCompile(`^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10})|\.[-0-9a-f]{36})?\.(?:parquet|json)$`)
)

// IsLogFile reports whether a name within LogFolder is that of a commit or a checkpoint.
func IsLogFile(name string) bool {
	return commitName.MatchString(name) || checkpointName.MatchString(name)
}

// filesToReplay gives the newest whole checkpoint, and then the commits after it. listed is sorted.
func filesToReplay(listed []blob.Info) (names []string, err error) {
	commits, parts := map[int]string{}, map[[2]int][]string{}
	newest, checkpoint := 0, -1
	for _, info := range listed {
		match := commitName.FindStringSubmatch(info.Name)
		if match != nil {
			newest, _ = strconv.Atoi(match[1])
			commits[newest] = info.Name
		} else if match := checkpointName.FindStringSubmatch(info.Name); match != nil {
			newest, _ = strconv.Atoi(match[1])
			count, _ := strconv.Atoi(match[2])
			key := [2]int{newest, count}
			parts[key] = append(parts[key], info.Name)
			if len(parts[key]) == max(count, 1) {
				checkpoint, names = newest, parts[key]
			}
		}
	}
	for version := checkpoint; version < newest; version++ {
		if commits[version+1] == "" {
			return nil, fmt.Errorf("the Delta log lacks version %d; copy the whole of %s", version+1, LogFolder)
		}
		names = append(names, commits[version+1])
	}
	return names, nil
}

// readActions reads a file of the log, and the sidecars that it names.
func readActions(ctx context.Context, log blob.Store, name string) ([]action, error) {
	actions, err := readFile(ctx, log, name)
	if err != nil {
		return nil, err
	}
	for i := range len(actions) {
		if !commitName.MatchString(name) {
			actions[i].Remove = nil // In a checkpoint it only records history.
		}
		side := actions[i].Sidecar
		if side != nil && side.Path != "" {
			more, err := readFile(ctx, log, "_sidecars/"+path.Base(unescape(side.Path)))
			if err != nil {
				return nil, err
			}
			actions = append(actions, more...)
		}
	}
	return actions, nil
}

func readFile(ctx context.Context, log blob.Store, name string) ([]action, error) {
	data, err := blob.Get(ctx, log, name)
	if err != nil {
		return nil, err
	}
	decode := decodeJSON
	if strings.HasSuffix(name, ".parquet") {
		decode = decodeParquet
	}
	actions, err := decode(data)
	if err == nil && len(data) == 0 {
		err = errors.New("it is empty")
	}
	if err != nil {
		return nil, fmt.Errorf("the Delta log's file %s is damaged: %w", name, err)
	}
	return actions, nil
}

func decodeJSON(data []byte) (actions []action, err error) {
	for decoder := json.NewDecoder(bytes.NewReader(data)); ; {
		var a action
		if err := decoder.Decode(&a); errors.Is(err, io.EOF) {
			return actions, nil
		} else if err != nil {
			return nil, err
		}
		actions = append(actions, a)
	}
}

func decodeParquet(data []byte) (actions []action, err error) {
	defer func() {
		cause := recover()
		if cause != nil { // The library panics on some damaged files.
			err = fmt.Errorf("%v", cause)
		}
	}()
	return parquet.Read[action](bytes.NewReader(data), int64(len(data)))
}
