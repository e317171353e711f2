package jsonrows

import (
	"encoding/json"
	"slices"
	"testing"
	"unicode/utf8"
)

// FuzzDecode checks that any line is decoded or refused, and that what encoding/json writes comes back.
func FuzzDecode(f *testing.F) {
	f.Add(`{"a":{"b":[1,2.0,null]},"c":"\u00e9","":[[{}]]}`, "a.b", "x")
	f.Add(`{"a":[{"b":true},{"B":1e3}],"a.b":""}`, "a.b", "\"\uFFFD\\ufffd")
	f.Add(`[{"a":{"x":[1,2],"y":{}}}, {"a":null}] {}`, "a.*.*", "")
	f.Fuzz(func(t *testing.T, line, title, name string) {
		_ = ParseAll([]byte(line), func(record Record) error {
			for _, own := range append(record.Titles(100), title) {
				decoder := Decoder{Columns: []Column{{Title: own}, {Title: title, IsName: true}}, Row: func([][]byte) error { return nil }}
				_ = decoder.Decode(record)
			}
			return nil
		})
		if !utf8.ValidString(line) || !utf8.ValidString(name) {
			return
		}
		written, err := json.Marshal(map[string]map[string][]string{"row": {"tail": {name}, "heads": {line, name}}})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		decoder := Decoder{Columns: []Column{{"row.tail", true}, {"row.heads", true}}, Row: func(cells [][]byte) error {
			got = append(got, string(cells[0]), string(cells[1]))
			return nil
		}}
		record, err := Parse(written)
		if err == nil {
			err = decoder.Decode(record)
		}
		if err != nil || !slices.Equal(got, []string{name, line, name, name}) {
			t.Errorf("%s gave %q, %v", written, got, err)
		}
	})
}
