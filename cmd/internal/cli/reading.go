package cli

import (
	"errors"
	"strconv"
	"strings"

	"github.com/hopset/hopset/pipeline"
)

// Reading declares the flags that overrule what is detected about a file.
func (f *Flags) Reading(r *pipeline.ReadOptions) {
	f.StringVar(&r.Format, "format", "", "`NAME`: edges, csv, tsv, adjacency, mtx, dimacs, parquet, json, jsonl, dot or webgraph (default: detected)")
	f.StringVar(&r.Columns, "columns", "", "`TAIL,HEAD`: names from the header, or numbers from 1; A+B makes one name of two columns; in JSON, a.*.b takes every key of a")
	f.Var(header{&r.Header}, "header", "each file starts with column names; --header=no if none does (default: detected)")
	f.StringVar(&r.Delimiter, "delimiter", "", "`CHAR`, or tab, space, comma, semicolon or pipe (default: detected)")
	f.StringVar(&r.Quotes, "quotes", "", "`none` makes a double quote an ordinary character; double lets quotes hold whole rows without a warning")
	f.BoolFunc("undirected", "add the reverse of every edge; an append inherits it, unless given --undirected=false", func(text string) (err error) {
		if r.Undirected, err = strconv.ParseBool(text); err != nil {
			return errors.New("want true or false")
		}
		r.Directed = !r.Undirected
		return nil
	})
	f.Func("where", "`COLUMN=VALUE[,…]`: keep only such rows; if repeated, all must hold", func(text string) error {
		if text == "" {
			return errors.New("it may not be empty")
		}
		r.Where = strings.TrimPrefix(r.Where+"\n"+text, "\n")
		return nil
	})
	f.Func("null", "`WORD[,…]` that stands for no vertex, besides \\N and an empty field; or none", func(text string) error {
		r.Null = strings.TrimPrefix(r.Null+","+text, ",")
		return nil
	})
	f.StringVar(&r.Encoding, "encoding", "", "`NAME` of a code page, such as windows-1252 (default: UTF-8, or UTF-16 if detected)")
}

// header takes "--header", "--header=no" and, with the help of Read, "--header no".
type header struct{ value *string }

var headerValues = map[string]string{"true": "yes", "yes": "yes", "false": "no", "no": "no", "auto": "auto"}

func (header) IsBoolFlag() bool { return true }
func (header) String() string   { return "" }

func (h header) Set(text string) error {
	if *h.value = headerValues[text]; *h.value == "" {
		return errors.New("want yes, no or auto")
	}
	return nil
}

func joinHeader(args []string) (joined []string) {
	for i, arg := range args {
		if i > 0 && (args[i-1] == "--header" || args[i-1] == "-header") && headerValues[arg] != "" {
			joined[len(joined)-1] += "=" + arg
		} else {
			joined = append(joined, arg)
		}
	}
	return joined
}
