// Package delta replays the log of a Delta Lake table, to find the files of its newest version.
// It follows PROTOCOL.md of the Delta project, and refuses a table that needs more of a reader.
package delta

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/hopset/hopset/internal/blob"
)

// LogFolder is the folder that makes its parent a table.
const LogFolder = "_delta_log"

// File is a data file of a table.
type File struct {
	// Path is relative to the table.
	Path string
	// Partition holds the columns that the file leaves out. A null is empty.
	Partition map[string]string
	// Schema is the table's, for [Titles].
	Schema string
}

// action is a line of a commit, or a row of a checkpoint.
type action struct {
	Add      *fileAction `json:"add" parquet:"add,optional"`
	Remove   *fileAction `json:"remove" parquet:"-"`
	Sidecar  *sidecar    `json:"sidecar" parquet:"sidecar,optional"`
	Metadata *metadata   `json:"metaData" parquet:"metaData,optional"`
	Protocol *protocol   `json:"protocol" parquet:"protocol,optional"`
}

type fileAction struct {
	Path           string            `json:"path" parquet:"path,optional"`
	Partition      map[string]string `json:"partitionValues" parquet:"partitionValues,optional"`
	DeletionVector *deletionVector   `json:"deletionVector" parquet:"deletionVector,optional"`
}

type deletionVector struct {
	StorageType string `json:"storageType" parquet:"storageType,optional"`
}

type sidecar struct {
	Path string `json:"path" parquet:"path,optional"`
}

type metadata struct {
	ID            string            `json:"id" parquet:"id,optional"`
	Schema        string            `json:"schemaString" parquet:"schemaString,optional"`
	Configuration map[string]string `json:"configuration" parquet:"configuration,optional"`
}

type protocol struct {
	ReaderVersion int32    `json:"minReaderVersion" parquet:"minReaderVersion,optional"`
	Features      []string `json:"readerFeatures" parquet:"readerFeatures,optional,list"`
}

// knownFeatures need nothing of this reader, or are refused only where a table uses them.
var knownFeatures = []string{
	"columnMapping", "deletionVectors", "timestampNtz", "typeWidening", "typeWidening-preview", "v2Checkpoint",
	"vacuumProtocolCheck", "variantType", "variantType-preview", "variantShredding", "variantShredding-preview",
}

// Replay gives the table's files, sorted. log is the store of its LogFolder.
func Replay(ctx context.Context, log blob.Store) ([]File, error) {
	listed, err := log.List(ctx, "")
	if err != nil {
		return nil, err
	}
	names, err := filesToReplay(listed)
	if err != nil {
		return nil, err
	}
	t := table{live: map[string]*fileAction{}}
	for _, name := range names {
		actions, err := readActions(ctx, log, name)
		if err != nil {
			return nil, err
		}
		t.apply(actions)
	}
	if err := t.checkSupported(); err != nil {
		return nil, err
	}
	return t.files()
}

type table struct {
	live     map[string]*fileAction
	metadata metadata
	protocol protocol
}

// apply removes before it adds, since a commit may do both to one path, in any order.
func (t *table) apply(actions []action) {
	for _, a := range actions {
		if a.Remove != nil {
			delete(t.live, unescape(a.Remove.Path))
		}
	}
	for _, a := range actions {
		if a.Add != nil && a.Add.Path != "" {
			t.live[unescape(a.Add.Path)] = a.Add
		}
		if a.Metadata != nil && a.Metadata.ID != "" {
			t.metadata = *a.Metadata
		}
		if a.Protocol != nil && a.Protocol.ReaderVersion > 0 {
			t.protocol = *a.Protocol
		}
	}
}

func unescape(path string) string {
	plain, err := url.PathUnescape(path)
	if err == nil {
		return plain
	}
	return path
}

func unsupported(feature string) error {
	return fmt.Errorf("the Delta table uses %s, which Hopset does not support; export the table as plain Parquet", feature)
}

func (t *table) checkSupported() error {
	const newestReader = 3
	mapping := t.metadata.Configuration["delta.columnMapping.mode"]
	switch {
	case t.protocol.ReaderVersion == 0 || t.metadata.ID == "":
		return errors.New("the Delta log has no protocol or no metadata; it is damaged")
	case t.metadata.Schema != "" && json.Unmarshal([]byte(t.metadata.Schema), new(dataType)) != nil:
		return errors.New("the Delta log's schema is damaged")
	case t.protocol.ReaderVersion > newestReader:
		return unsupported(fmt.Sprint("reader version ", t.protocol.ReaderVersion))
	case mapping != "" && mapping != "none":
		return unsupported("column mapping")
	}
	for _, feature := range t.protocol.Features {
		if !slices.Contains(knownFeatures, feature) {
			return unsupported(fmt.Sprintf("the feature %.60q", feature))
		}
	}
	return nil
}

func (t *table) files() (files []File, err error) {
	for _, path := range slices.Sorted(maps.Keys(t.live)) {
		added := t.live[path]
		switch {
		case added.DeletionVector != nil && added.DeletionVector.StorageType != "":
			return nil, unsupported("deletion vectors")
		case strings.HasPrefix(path, "/") || strings.Contains(path, ":/"):
			return nil, unsupported("files outside its folder, as a shallow clone does")
		default:
			files = append(files, File{path, added.Partition, t.metadata.Schema})
		}
	}
	return files, nil
}

// dataType is a type in a schema. A record has Fields, and a list has an Element.
type dataType struct {
	Fields []struct {
		Name string
		Type dataType
	}
	Element *dataType `json:"elementType"`
}

// UnmarshalJSON takes a primitive type, which is a string, for one without parts.
func (t *dataType) UnmarshalJSON(text []byte) error {
	if text[0] == '"' {
		return nil
	}
	type plain dataType
	return json.Unmarshal(text, (*plain)(t))
}

// Titles gives a table's columns in order, and the fields of its records, as in "source.id".
func Titles(schema string) (columns, fields []string) {
	var table dataType
	_ = json.Unmarshal([]byte(schema), &table) // Replay has checked it.
	for _, column := range table.Fields {
		columns, fields = append(columns, column.Name), column.Type.appendFields(fields, column.Name)
	}
	return columns, fields
}

func (t dataType) appendFields(titles []string, path string) []string {
	if t.Element != nil {
		return t.Element.appendFields(titles, path)
	}
	for _, field := range t.Fields {
		titles = field.Type.appendFields(append(titles, path+"."+field.Name), path+"."+field.Name)
	}
	return titles
}
