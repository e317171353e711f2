package parquetrows

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// A speller appends the text of a value that is not null.
type speller func(text []byte, value parquet.Value) ([]byte, error)

func (f *File) spellerFor(c Column) (speller, error) {
	column, title := f.columns[c.Index], f.Titles[c.Index]
	fields := column.Columns()
	switch {
	case column.MaxRepetitionLevel() > 1, len(fields) == 1 && fields[0].Repeated():
		return nil, fmt.Errorf("column %.60q is a list of lists; flatten it, or choose other --columns", title)
	case len(fields) > 0:
		return nil, fmt.Errorf("column %.60q is a record; name one of its fields in --columns, such as %.90q", title, title+"."+fields[0].Name())
	}
	kind := column.Type().String()
	switch {
	case c.Hex, strings.HasPrefix(kind, "FIXED_LEN_BYTE_ARRAY"):
		return spellHex, nil
	case kind == "STRING", kind == "ENUM", kind == "BYTE_ARRAY", kind == "NULL":
		return spellBytes, nil
	case strings.HasPrefix(kind, "INT(") && strings.HasSuffix(kind, "false)"):
		return spellUnsigned, nil
	case kind == "INT32", kind == "INT64", strings.HasPrefix(kind, "INT("):
		return spellSigned, nil
	case kind == "UUID":
		return spellUUID, nil
	case kind == "FLOAT", kind == "DOUBLE":
		return floatSpeller(c.IsName), nil
	case strings.HasPrefix(kind, "DECIMAL"):
		const mostDigits = 76 // of Arrow's widest decimal
		decimal, ok := column.Type().LogicalType().Value.(*format.DecimalType)
		if ok && decimal.Scale >= 0 && decimal.Scale <= mostDigits {
			return decimalSpeller(int(decimal.Scale), c.IsName), nil
		}
	case kind == "BOOLEAN" && !c.IsName:
		return spellBoolean, nil
	case kind == "DATE" && !c.IsName:
		return spellDate, nil
	}
	if !c.IsName {
		return nil, fmt.Errorf("column %.60q is %s, which --where cannot compare; cast it to a string", title, column.Type())
	}
	return nil, fmt.Errorf("column %.60q is %s, and names must be strings, whole numbers, bytes or UUIDs; cast it, or choose other --columns", title, column.Type())
}

func spellBytes(text []byte, v parquet.Value) ([]byte, error) {
	return append(text, v.ByteArray()...), nil
}

func spellHex(text []byte, v parquet.Value) ([]byte, error) {
	return hex.AppendEncode(text, v.ByteArray()), nil
}

func spellSigned(text []byte, v parquet.Value) ([]byte, error) {
	if v.Kind() == parquet.Int32 {
		return strconv.AppendInt(text, int64(v.Int32()), 10), nil
	}
	return strconv.AppendInt(text, v.Int64(), 10), nil
}

func spellUnsigned(text []byte, v parquet.Value) ([]byte, error) {
	if v.Kind() == parquet.Int32 {
		return strconv.AppendUint(text, uint64(v.Uint32()), 10), nil
	}
	return strconv.AppendUint(text, v.Uint64(), 10), nil
}

func spellUUID(text []byte, v parquet.Value) ([]byte, error) {
	id := v.ByteArray()
	return fmt.Appendf(text, "%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:]), nil
}

func spellBoolean(text []byte, v parquet.Value) ([]byte, error) {
	return strconv.AppendBool(text, v.Boolean()), nil
}

func spellDate(text []byte, v parquet.Value) ([]byte, error) {
	return time.Date(1970, 1, 1+int(v.Int32()), 0, 0, 0, 0, time.UTC).AppendFormat(text, time.DateOnly), nil
}

// floatSpeller serves pandas, which turns a column of integers into doubles if it has a null.
func floatSpeller(isName bool) speller {
	return func(text []byte, v parquet.Value) ([]byte, error) {
		// From limit on, two integers may have become the same number.
		number, bits, limit := v.Double(), 64, float64(1<<53)
		if v.Kind() == parquet.Float {
			number, bits, limit = float64(v.Float()), 32, 1<<24
		}
		switch {
		case math.IsNaN(number):
			return text, nil
		case number == math.Trunc(number) && math.Abs(number) < limit:
			return strconv.AppendInt(text, int64(number), 10), nil
		case isName:
			return nil, fmt.Errorf("the %s %v is not an exact whole number; write the column as integers or strings, or choose other --columns", v.Kind(), number)
		}
		return strconv.AppendFloat(text, number, 'g', -1, bits), nil
	}
}

func decimalSpeller(scale int, isName bool) speller {
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	var unscaled, whole, rest big.Int
	return func(text []byte, v parquet.Value) ([]byte, error) {
		switch v.Kind() {
		case parquet.Int32:
			unscaled.SetInt64(int64(v.Int32()))
		case parquet.Int64:
			unscaled.SetInt64(v.Int64())
		default:
			data := v.ByteArray() // big-endian two's complement
			if unscaled.SetBytes(data); len(data) > 0 && data[0] >= 0x80 {
				unscaled.Sub(&unscaled, rest.Lsh(big.NewInt(1), uint(8*len(data))))
			}
		}
		if whole.QuoRem(&unscaled, unit, &rest); rest.Sign() == 0 {
			return whole.Append(text, 10), nil
		}
		fraction := strings.TrimRight(new(big.Rat).SetFrac(&unscaled, unit).FloatString(scale), "0")
		if isName {
			return nil, fmt.Errorf("the DECIMAL %s is not a whole number; cast the column to strings, or choose other --columns", fraction)
		}
		return append(text, fraction...), nil
	}
}

// HoldsHashes reports a column of bytes whose first values are equally long and are not all text.
// Older writers store strings as bytes too, so the type does not tell.
func (f *File) HoldsHashes(index int) bool {
	const sampled, shortestHash = 1000, 8
	column := f.columns[index]
	if !column.Leaf() || column.Type().String() != "BYTE_ARRAY" {
		return false
	}
	var lengths []int
	isText := true
	enough := errors.New("enough values")
	// Reading the rows reports any damage.
	_ = f.Rows(0, int64(len(f.file.RowGroups())), []Column{{Index: index}}, func(_ int64, cells [][]byte) error {
		value := cells[0]
		if len(value) > 0 {
			lengths = append(lengths, len(value))
			isText = isText && utf8.Valid(value) && bytes.IndexByte(value, 0) < 0
		}
		if len(lengths) == sampled {
			return enough
		}
		return nil
	})
	return !isText && len(slices.Compact(lengths)) == 1 && lengths[0] >= shortestHash
}
