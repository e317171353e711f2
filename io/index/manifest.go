// Package index reads and writes Hopset's index, which docs/format.md specifies.
//
// Deprecated: only Hopset itself should use this. Programs should use package pipeline.
package index

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"regexp"
	"slices"
	"time"

	"github.com/hopset/hopset/internal/base/fault"
)

// FormatVersion is the version that this release writes, and the newest that it reads.
const FormatVersion = 2

// MaxShards bounds the shards of a snapshot.
const MaxShards = 1 << 16

// maxManifestBytes is ample for MaxShards.
const maxManifestBytes = 64 << 20

// Manifest describes a snapshot, and names all its files.
type Manifest struct {
	FormatVersion int       `json:"format_version"`
	Snapshot      int       `json:"snapshot"`
	Created       time.Time `json:"created"`
	// Run is the build that published the snapshot.
	Run string `json:"run"`
	// Fingerprint identifies that build's input and options.
	Fingerprint string `json:"fingerprint"`

	Vertices     uint32 `json:"vertices"`
	Edges        int64  `json:"edges"`
	Shortcuts    int64  `json:"shortcuts"`
	HopsMeasured int    `json:"hops_measured"`
	// HopsProven, unless 0, is a bound that no shortest path over the edges and shortcuts exceeds.
	HopsProven int `json:"hops_proven,omitempty"`
	// HopsUnchecked says that an update could not afford to measure what it had changed.
	HopsUnchecked bool `json:"hops_unchecked,omitempty"`
	// Ordered says that no edge leads to an earlier shard. Then a path between two vertices of a shard
	// stays within it, and a search can skip the shard's near shortcuts.
	Ordered bool `json:"ordered"`

	Settings Settings `json:"settings"`
	Shards   []Shard  `json:"shards"`
	// Layers lie over the shards, oldest first. The counts above, and Ordered, include them.
	Layers []Layer `json:"layers,omitempty"`
	Base   Base    `json:"base,omitzero"`
}

// Shard is a range of vertices, and a range of name hashes.
type Shard struct {
	FirstVertex uint32 `json:"first_vertex"`
	FirstHash   uint32 `json:"first_hash"`
	Names       File   `json:"names"`
	Edges       File   `json:"edges"`
	// Shortcuts is absent if the shard has none.
	Shortcuts File `json:"shortcuts,omitzero"`
	// Loops counts the vertices with a self-loop, which the edges file lists apart from the edges.
	Loops uint32 `json:"loops,omitempty"`
	// Span is present if the edges file has limits, and Labelled says that it has labels.
	Span     Span `json:"span,omitzero"`
	Labelled bool `json:"labelled,omitempty"`
}

// Span is the vertices from First up to End. It includes a shard's own, the heads of its edges that lead
// to earlier shards, and the tails of those that come from later ones.
type Span struct {
	First uint32 `json:"first"`
	End   uint32 `json:"end"`
}

// File is a shard file, with what it takes to trust it.
type File struct {
	Path            string `json:"path"`
	Size            int64  `json:"size"`
	CRC32C          uint32 `json:"crc32c"`
	DirectorySize   int64  `json:"directory_size"`
	DirectoryCRC32C uint32 `json:"directory_crc32c"`
}

// Files lists the shard files, and then the layers.
func (m *Manifest) Files() []File {
	var files []File
	for _, shard := range m.Shards {
		files = append(files, shard.Names, shard.Edges)
		if shard.Shortcuts.Path != "" {
			files = append(files, shard.Shortcuts)
		}
	}
	for _, l := range m.Layers {
		files = append(files, l.File)
	}
	return files
}

// LoopCount counts the self-loops, which Edges leaves out.
func (m *Manifest) LoopCount() (count int64) {
	for _, shard := range m.Shards {
		count += int64(shard.Loops)
	}
	for _, l := range m.Layers {
		count += l.Loops.net()
	}
	return count
}

// Bounds gives each shard's first vertex, and then the number of vertices.
func (m *Manifest) Bounds() []uint32 {
	bounds := make([]uint32, 0, len(m.Shards)+1)
	for _, shard := range m.Shards {
		bounds = append(bounds, shard.FirstVertex)
	}
	return append(bounds, m.Vertices)
}

// WithoutShortcuts describes the same graph with its edges alone.
func (m Manifest) WithoutShortcuts() Manifest {
	m.HopsProven = 0
	m.Shortcuts, m.Shards, m.Layers = 0, slices.Clone(m.Shards), slices.Clone(m.Layers)
	for i := range m.Layers {
		m.Layers[i].Shortcuts = Counts{}
	}
	for i := range m.Shards {
		m.Shards[i].Shortcuts = File{}
	}
	return m
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

// A manifest is a JSON object whose first line is fixed in every version, so that damage can be
// told from a newer format:
//
//	{"crc32c":"89abcdef",\n     the checksum of all that follows
//	"format_version":1,…}\n
const sealFormat = "{\"crc32c\":\"%08x\",\n"

var sealSize = len(fmt.Sprintf(sealFormat, 0))

func seal(body []byte) []byte {
	return append(fmt.Appendf(nil, sealFormat, checksum(body)), body...)
}

func (m *Manifest) encode() ([]byte, error) {
	object, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	return seal(append(object[1:], '\n')), nil
}

// decodeManifest checks all that a reader relies on. Errors call the file by url.
func decodeManifest(data []byte, url string) (*Manifest, error) {
	m := new(Manifest)
	// A field of the wrong type does not stop the others, so a newer version is still seen.
	syntaxErr := json.Unmarshal(data, m)
	intact := len(data) >= sealSize && bytes.Equal(data, seal(data[sealSize:]))
	switch newer := m.FormatVersion > FormatVersion; {
	case newer && intact:
		return nil, fault.New(fault.ErrNewerFormat, "%s has format version %d, newer than the %d that this release reads; upgrade Hopset",
			url, m.FormatVersion, FormatVersion)
	case newer:
		return nil, corrupt(url, fmt.Errorf("checksum mismatch, and it claims the newer format version %d", m.FormatVersion))
	case !intact:
		return nil, corrupt(url, errChecksum)
	case syntaxErr != nil:
		return nil, corrupt(url, syntaxErr)
	}
	if err := m.check(); err != nil {
		return nil, corrupt(url, err)
	}
	return m, nil
}

var (
	runName  = regexp.MustCompile(`^` + runPattern + `$`)
	dataPath = regexp.MustCompile(`^` + dataPattern + `$`)
)

func (m *Manifest) check() error {
	switch {
	case m.FormatVersion < 1:
		return fmt.Errorf("format version %d", m.FormatVersion)
	case !runName.MatchString(m.Run):
		return fmt.Errorf("run name %q", m.Run)
	case len(m.Shards) == 0 || len(m.Shards) > MaxShards:
		return fmt.Errorf("%d shards, where 1 to %d are allowed", len(m.Shards), MaxShards)
	case m.Shards[0].FirstVertex != 0 || m.Edges < 0 || m.Shortcuts < 0:
		return errors.New("impossible counts")
	}
	if err := m.checkLayers(); err != nil {
		return err
	}
	bounds := m.Bounds()
	bounds[len(m.Shards)] = m.BaseVertices()
	for i, shard := range m.Shards {
		if bounds[i] >= bounds[i+1] || i > 0 && shard.FirstHash < m.Shards[i-1].FirstHash {
			return fmt.Errorf("shard %d is out of order", i)
		}
		if span := shard.Span; span != (Span{}) && (span.First > bounds[i] || span.End < bounds[i+1] || span.End > bounds[len(m.Shards)]) {
			return fmt.Errorf("shard %d has an impossible span", i)
		}
		// Each vertex has a 4-byte hash, and Snappy shrinks nothing 32-fold.
		if int64(bounds[i+1]-bounds[i])/8 > shard.Names.Size {
			return fmt.Errorf("shard %d has more vertices than its names file can hold", i)
		}
	}
	for _, file := range m.Files() {
		if !dataPath.MatchString(file.Path) {
			return fmt.Errorf("file name %q", file.Path)
		}
		if file.DirectorySize < 0 || file.DirectorySize%entrySize != 0 || file.Size < int64(len(magic)) ||
			file.DirectorySize > file.Size-int64(len(magic)) {
			return fmt.Errorf("impossible sizes for %s", file.Path)
		}
	}
	return nil
}

var (
	errChecksum = errors.New("checksum mismatch")
	errMissing  = errors.New("the file is missing")
)

func corrupt(url string, cause error) error {
	return fault.New(fault.ErrCorrupt, "corrupt index: %s: %v", url, cause)
}
