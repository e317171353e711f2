// Package webgraph decodes the BV format of Boldi and Vigna, "The WebGraph Framework I: Compression
// Techniques" (WWW 2004). A graph is NAME.graph, with NAME.properties and perhaps NAME.offsets beside it.
package webgraph

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// MaxPropertiesBytes is far more than a real file of properties has.
const MaxPropertiesBytes = 1 << 20

// The published graphs have a window of 7 or 16. These limits bound what damaged properties can cost.
const (
	maxWindow = 1 << 12
	maxZeta   = 16
)

// Properties says how a graph is coded.
type Properties struct {
	Vertices, Edges int64
	// A list may copy from one of the Window lists before it, which may itself copy, up to MaxChain deep.
	Window, MaxChain int64
	// MinInterval is the shortest run of successors that is coded as an interval, or 0 if none is.
	MinInterval int64
	// Zeta is the parameter of the code for the other successors.
	Zeta int64
}

var (
	graphClasses = []string{"it.unimi.dsi.webgraph.BVGraph", "it.unimi.dsi.big.webgraph.BVGraph"}
	// defaultCodes are the compression flags that change nothing.
	defaultCodes = []string{"OUTDEGREES_GAMMA", "REFERENCES_UNARY", "BLOCK_COUNT_GAMMA", "BLOCKS_GAMMA", "INTERVALS_GAMMA", "RESIDUALS_ZETA", "OFFSETS_GAMMA"}
)

// ParseProperties takes the text of NAME.properties.
func ParseProperties(text string) (p Properties, err error) {
	values := map[string]string{"version": "0", "endianness": "big", "zetak": "3"}
	for line := range strings.Lines(text) {
		key, value, found := strings.Cut(line, "=")
		if found {
			values[strings.TrimSpace(key)] = strings.TrimSpace(value)
		}
	}
	if err := checkCoding(values); err != nil {
		return p, err
	}
	for _, number := range []struct {
		key         string
		to          *int64
		least, most int64
	}{
		{"nodes", &p.Vertices, 0, math.MaxUint32},
		{"arcs", &p.Edges, 0, math.MaxInt64},
		{"windowsize", &p.Window, 0, maxWindow},
		{"maxrefcount", &p.MaxChain, -1, math.MaxInt64},
		{"minintervallength", &p.MinInterval, 0, math.MaxInt32},
		{"zetak", &p.Zeta, 1, maxZeta},
	} {
		value, found := values[number.key]
		if !found {
			return p, fmt.Errorf("the property %s is missing", number.key)
		}
		*number.to, err = strconv.ParseInt(value, 10, 64)
		if err != nil || *number.to < number.least || *number.to > number.most {
			return p, fmt.Errorf("%s=%.40s: want a number from %d to %d", number.key, value, number.least, number.most)
		}
	}
	return p, nil
}

func checkCoding(values map[string]string) error {
	const advice = "compress the graph again with WebGraph's defaults, or export its edges as text"
	switch {
	case values["graphclass"] == "":
		return errors.New("the property graphclass is missing")
	case !slices.Contains(graphClasses, strings.TrimPrefix(values["graphclass"], "class ")):
		return fmt.Errorf("graphclass=%.80s is not supported, but only BVGraph; %s", values["graphclass"], advice)
	case values["version"] != "0":
		return fmt.Errorf("version=%.40s is not supported, but only 0; %s", values["version"], advice)
	case values["endianness"] != "big":
		return fmt.Errorf("endianness=%.40s is not supported, but only big; %s", values["endianness"], advice)
	}
	for flag := range strings.FieldsFuncSeq(values["compressionflags"], func(c rune) bool { return c == '|' || c == ' ' }) {
		if !slices.Contains(defaultCodes, flag) {
			return fmt.Errorf("the compression flag %.40s is not supported; %s", flag, advice)
		}
	}
	return nil
}
