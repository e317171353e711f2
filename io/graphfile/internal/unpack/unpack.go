// Package unpack undoes a file's compression and character encoding.
package unpack

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/golang/snappy"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
)

// maxZstdWindow is what zstd --long uses, and the most that zstd itself decodes unasked.
const maxZstdWindow = 128 << 20

// Text is the content of a file as UTF-8. A byte-order mark is kept.
type Text struct {
	// Compression and Encoding are empty for plain UTF-8.
	Compression, Encoding string
	// Start is the first bytes after decompression, in the file's own encoding.
	Start string

	raw    io.Closer
	reader io.Reader
	zstd   *zstd.Decoder
}

// Open goes by the first bytes of raw, and by its name only where a compression has no magic number.
// codePage, unless empty, is the encoding of a file that does not mark its own. An error closes raw.
func Open(raw io.ReadCloser, name, codePage string) (*Text, error) {
	t := &Text{raw: raw, reader: raw}
	err := t.decompress(strings.ToLower(path.Ext(name)))
	if err == nil {
		err = t.decode(codePage)
	}
	if err != nil {
		t.Close()
		return nil, t.explain(err)
	}
	return t, nil
}

// TrimExtension removes an extension that stands for a compression.
func TrimExtension(name string) string {
	extension := path.Ext(name)
	if slices.Contains([]string{".gz", ".zst", ".zstd", ".bz2", ".xz", ".snappy", ".sz", ".deflate"}, strings.ToLower(extension)) {
		return strings.TrimSuffix(name, extension)
	}
	return name
}

// IsBinary reports whether the first bytes cannot be UTF-8 or UTF-16 text.
func (t *Text) IsBinary() bool {
	return t.Encoding != UTF16 && (strings.Contains(t.Start, "\x00") || !utf8.ValidString(t.Start))
}

func (t *Text) peek() error {
	buffered := bufio.NewReaderSize(t.reader, 32<<10)
	start, err := buffered.Peek(512)
	t.reader, t.Start = buffered, string(start)
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// bzip2Start is followed by the magic number of a block, or by that of the end.
var bzip2Start = regexp.MustCompile("^BZh[1-9](1AY&SY|\x17rE8P)")

func (t *Text) decompress(extension string) (err error) {
	err = t.peek()
	if err != nil {
		return err
	}
	const pzstdStart = "\x50\x2a\x4d\x18\x04\x00\x00\x00" // a skippable frame of four bytes
	start := t.Start
	switch {
	case strings.HasPrefix(start, "\x1f\x8b"):
		t.Compression = "gzip"
		t.reader, err = gzip.NewReader(t.reader)
	case strings.HasPrefix(start, "\x28\xb5\x2f\xfd"), strings.HasPrefix(start, pzstdStart):
		t.Compression = "zstd"
		t.zstd, err = zstd.NewReader(t.reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		t.reader = t.zstd
	case bzip2Start.MatchString(start) && t.IsBinary(), extension == ".bz2" && strings.HasPrefix(start, "BZh"):
		t.Compression, t.reader = "bzip2", bzip2.NewReader(t.reader)
	case strings.HasPrefix(start, "\xfd7zX"):
		t.Compression = "xz"
		t.reader, err = newXZ(t.reader)
	case strings.HasPrefix(start, "\xff\x06\x00\x00sNaPpY"):
		t.Compression, t.reader = "snappy", snappy.NewReader(t.reader)
	case isHadoopSnappy(start), extension == ".snappy" && (start == "" || start[0] == 0):
		t.Compression, t.reader = "snappy", &hadoopSnappy{source: t.reader}
	case extension == ".deflate" && t.IsBinary():
		t.Compression = "deflate"
		t.reader, err = zlib.NewReader(t.reader)
	default:
		return nil
	}
	if err != nil {
		return err
	}
	return t.peek()
}

// xzReader checks that the stream ends with its footer. The library takes an end between two blocks
// for the end of the data.
type xzReader struct {
	decoded io.Reader
	last    [2]byte
}

func newXZ(source io.Reader) (io.Reader, error) {
	x := new(xzReader)
	var err error
	// The dictionary is then as large as the stream says, and no larger.
	x.decoded, err = xz.ReaderConfig{DictCap: lzma.MinDictCap}.NewReader(bufio.NewReader(io.TeeReader(source, x)))
	return x, err
}

func (x *xzReader) Read(buffer []byte) (int, error) {
	n, err := x.decoded.Read(buffer)
	if errors.Is(err, io.EOF) && string(x.last[:]) != "YZ" {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// Write keeps the last two bytes of the stream, apart from padding.
func (x *xzReader) Write(data []byte) (int, error) {
	filled := bytes.TrimRight(data, "\x00")
	for _, c := range filled[max(0, len(filled)-len(x.last)):] {
		x.last = [2]byte{x.last[1], c}
	}
	return len(data), nil
}

func (t *Text) Read(buffer []byte) (int, error) {
	n, err := t.reader.Read(buffer)
	if err != nil && err != io.EOF { //nolint:errorlint // Readers return it bare.
		err = t.explain(err)
	}
	return n, err
}

func (t *Text) explain(err error) error {
	switch {
	case t.Compression == "":
		return err
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("the %s stream ends early; the file is truncated", t.Compression)
	}
	return fmt.Errorf("cannot read the %s stream: %w", t.Compression, err)
}

// Close frees the decoder, and closes the raw file.
func (t *Text) Close() error {
	if t.zstd != nil {
		t.zstd.Close()
	}
	return t.raw.Close()
}

// UTF16 is the Encoding of a text in either byte order.
const UTF16 = "UTF-16"

// IsEncoding reports whether Open knows an encoding by this name.
func IsEncoding(name string) bool { return encodingNamed(name) != nil }

// encodingNamed takes the names that browsers know, and then IANA's, which include the DOS code pages.
func encodingNamed(name string) encoding.Encoding {
	for _, spelling := range []string{name, strings.ReplaceAll(name, "-", "")} { // Python writes latin-1.
		found, err := htmlindex.Get(spelling)
		if err == nil && found != encoding.Replacement {
			return found
		}
		if found, err := ianaindex.IANA.Encoding(spelling); err == nil && found != nil {
			return found
		}
	}
	return nil
}

// decode lets a byte-order mark overrule the code page.
func (t *Text) decode(codePage string) error {
	var from encoding.Encoding
	start := t.Start
	switch {
	case strings.HasPrefix(start, "\xff\xfe\x00\x00"), strings.HasPrefix(start, "\x00\x00\xfe\xff"):
		return errors.New("the file is UTF-32; save it as UTF-8")
	case strings.HasPrefix(start, "\xff\xfe"), isUnmarkedUTF16(start, 1):
		t.Encoding, from = UTF16, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(start, "\xfe\xff"), isUnmarkedUTF16(start, 0):
		t.Encoding, from = UTF16, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case codePage == "", strings.HasPrefix(start, "\uFEFF"):
		return nil
	default:
		from = encodingNamed(codePage)
		if from == nil || from == unicode.UTF8 {
			return nil
		}
		t.Encoding = codePage
	}
	t.reader = from.NewDecoder().Reader(t.reader)
	return nil
}

// LooksLikeUTF8 reports whether the first bytes have characters of several bytes, all well formed.
func (t *Text) LooksLikeUTF8() bool {
	lines := t.Start[:strings.LastIndexAny(t.Start, "\r\n")+1] // The last character may be cut.
	return utf8.ValidString(lines) && utf8.RuneCountInString(lines) < len(lines)
}

// isUnmarkedUTF16 reports whether the text is mostly ASCII with a zero byte on one side of each character.
func isUnmarkedUTF16(start string, side int) bool {
	zeros := 0
	for i := 0; i+1 < len(start); i += 2 {
		if start[i+1-side] == 0 {
			return false
		}
		if start[i+side] == 0 {
			zeros++
		}
	}
	return zeros >= 2 && zeros > len(start)/4
}
