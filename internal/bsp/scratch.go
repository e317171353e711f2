package bsp

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"strconv"
	"strings"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/huge"
	"github.com/hopset/hopset/internal/blob"
)

// Folder holds the scratch files of one job.
type Folder string

// File names a scratch file. Its kind must be one that package index knows how to expire.
func (f Folder) File(kind string, numbers ...int) string {
	name := string(f) + "/" + kind
	for _, n := range numbers {
		name += fmt.Sprintf("-%05d", n)
	}
	return name
}

// parse gives the kind of one of the folder's files, and its last number.
func (f Folder) parse(name string) (kind string, last int) {
	words := strings.Split(strings.TrimPrefix(name, string(f)+"/"), "-")
	last, _ = strconv.Atoi(words[len(words)-1])
	return words[0], last
}

// WriteFile is WriteScratch for a step, and counts the bytes as spilled.
func (r *Rank) WriteFile(ctx context.Context, name string, parts ...[]byte) error {
	for _, part := range parts {
		r.Add(BytesSpilled, int64(len(part)))
	}
	return WriteScratch(ctx, r.Scratch, name, parts...)
}

// WriteScratch stores the parts as one file, followed by their checksum. Scratch files are not
// synced, so after a power cut it is the checksum that tells.
func WriteScratch(ctx context.Context, store blob.Store, name string, parts ...[]byte) error {
	var sum uint32
	for _, part := range parts {
		sum = crc32.Update(sum, crc32.IEEETable, part)
	}
	return blob.Put(ctx, store, name, blob.Scratch, append(parts, binary.LittleEndian.AppendUint32(nil, sum))...)
}

// ReadScratch undoes WriteScratch. A missing or damaged file gives fault.ErrScratch.
func ReadScratch(ctx context.Context, store blob.Store, name string) ([]byte, error) {
	data, err := readWhole(ctx, store, name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.New(fault.ErrScratch, "scratch file %s is missing", store.URL(name))
	}
	if err != nil {
		return nil, err
	}
	end := len(data) - crc32.Size
	if end < 0 || crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, fault.New(fault.ErrScratch, "scratch file %s is damaged", store.URL(name))
	}
	return data[:end], nil
}

// readWhole saves a request where that is dear, and otherwise the copies of a growing buffer.
func readWhole(ctx context.Context, store blob.Store, name string) ([]byte, error) {
	if store.Remote() {
		return blob.Get(ctx, store, name)
	}
	info, err := store.Stat(ctx, name)
	if err != nil {
		return nil, err
	}
	data := huge.Make[byte](int(info.Size))
	return data, blob.ReadAt(ctx, store, name, 0, data)
}
