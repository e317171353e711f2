package server

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/hopset/hopset/reach"
)

func badRequest(format string, args ...any) error {
	return refuse(http.StatusBadRequest, format, args...)
}

// lists are the parameters that may be repeated, with a name each time.
var lists = []string{"source", "avoid", "stop_at"}

// parameters refuses any that the route does not know, since a misspelt one would change the answer.
// The first few that it knows are names, which must be given. Every question also takes barriers.
func parameters(r *http.Request, names int, known ...string) (url.Values, error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, badRequest("the query is malformed: %v", err)
	}
	known = slices.Concat(known, []string{"avoid", "stop_at"})
	for key, given := range values {
		isList := slices.Contains(lists, key)
		switch {
		case !slices.Contains(known, key):
			return nil, badRequest("unknown parameter %.200q; want %s", key, strings.Join(known, ", "))
		case len(given) > 1 && !isList:
			return nil, badRequest("%s is given %d times", key, len(given))
		case slices.ContainsFunc(given, func(value string) bool { return !utf8.ValidString(value) }):
			return nil, badRequest("%s is not UTF-8", key)
		case isList && slices.Contains(given, ""):
			return nil, missingName(key)
		}
	}
	for _, key := range known[:names] {
		if values.Get(key) == "" {
			return nil, missingName(key)
		}
	}
	return values, nil
}

func missingName(key string) error { return badRequest("%s is missing: give a vertex's name", key) }

// readSearch also gives the parameters, which have the sources. Only a route that lists names can order them.
func readSearch(r *http.Request, listsNames bool) (values url.Values, search reach.Search, err error) {
	known := []string{"source", "reverse", "max_depth", "intersection", "nearest"}
	if listsNames {
		known = append(known, "ordered")
	}
	values, err = parameters(r, 1, known...)
	if err != nil {
		return nil, search, err
	}
	var intersection bool
	err = cmp.Or(readBool(values, "reverse", &search.Reverse), readBool(values, "intersection", &intersection),
		readBool(values, "nearest", &search.Nearest), readBool(values, "ordered", &search.Ordered))
	if err != nil {
		return nil, search, err
	}
	if values.Has("max_depth") {
		depth, err := strconv.Atoi(values.Get("max_depth"))
		if err != nil || depth < 0 {
			return nil, search, badRequest("max_depth is %.200q; want a whole number, 0 or more", values.Get("max_depth"))
		}
		search.MaxDepth = &depth
	}
	switch {
	case search.Nearest && !intersection:
		err = badRequest("nearest needs intersection=true")
	case search.Nearest && search.MaxDepth != nil:
		err = badRequest("nearest cannot go with max_depth")
	case len(values["source"]) > 1 && !intersection:
		err = badRequest("source is given %d times; for what they all reach, add intersection=true", len(values["source"]))
	}
	return values, search, err
}

func readBool(values url.Values, key string, value *bool) (err error) {
	if !values.Has(key) {
		return nil
	}
	*value, err = strconv.ParseBool(values.Get(key))
	if err != nil {
		return badRequest("%s is %.200q; want true or false", key, values.Get(key))
	}
	return nil
}
