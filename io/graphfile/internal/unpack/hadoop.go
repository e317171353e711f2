package unpack

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/golang/snappy"
)

// maxChunkBytes is far above Hadoop's buffer of 256 KiB, and bounds what a damaged length can allocate.
const maxChunkBytes = 64 << 20

// hadoopSnappy reads the framing that Hadoop and Spark put around Snappy. Lengths are big-endian.
//
//	file  = block*
//	block = uint32 decoded length, chunk*
//	chunk = uint32 encoded length, a Snappy block
type hadoopSnappy struct {
	source io.Reader
	// missing is how much of the current block is still to be decoded.
	missing         int
	encoded         bytes.Buffer
	decoded, unread []byte
}

// isHadoopSnappy reports whether the start is that of a block with one chunk.
func isHadoopSnappy(start string) bool {
	if len(start) < 10 || start[0] != 0 {
		return false
	}
	data := []byte(start)
	block, chunk := int(binary.BigEndian.Uint32(data)), int(binary.BigEndian.Uint32(data[4:]))
	decoded, err := snappy.DecodedLen(data[8:])
	return err == nil && block > 0 && decoded == block && chunk > 0 && chunk <= snappy.MaxEncodedLen(block)
}

func (h *hadoopSnappy) Read(buffer []byte) (int, error) {
	for len(h.unread) == 0 {
		if h.missing == 0 {
			length, err := h.readLength()
			if err != nil {
				return 0, err
			}
			h.missing = length
		} else if err := h.readChunk(); errors.Is(err, io.EOF) {
			return 0, io.ErrUnexpectedEOF
		} else if err != nil {
			return 0, err
		}
	}
	n := copy(buffer, h.unread)
	h.unread = h.unread[n:]
	return n, nil
}

func (h *hadoopSnappy) readLength() (int, error) {
	var length [4]byte
	if _, err := io.ReadFull(h.source, length[:]); err != nil {
		return 0, err
	}
	return int(binary.BigEndian.Uint32(length[:])), nil
}

func (h *hadoopSnappy) readChunk() error {
	length, err := h.readLength()
	if err != nil {
		return err
	}
	if length > maxChunkBytes {
		return errors.New("a chunk is longer than the limit of 64 MiB")
	}
	h.encoded.Reset()
	if _, err := io.CopyN(&h.encoded, h.source, int64(length)); err != nil {
		return err
	}
	// Snappy turns three bytes into at most 64.
	if decoded, err := snappy.DecodedLen(h.encoded.Bytes()); err != nil || decoded > min(h.missing, maxChunkBytes, 32*length) {
		return snappy.ErrCorrupt
	}
	h.decoded, err = snappy.Decode(h.decoded[:cap(h.decoded)], h.encoded.Bytes())
	if err != nil {
		return err
	}
	h.unread = h.decoded
	h.missing -= len(h.decoded)
	return nil
}
