package figures

import (
	"fmt"
	"math"
	"strings"

	"github.com/hopset/hopset/cmd/hopset-lab/internal/chart"
	"github.com/hopset/hopset/cmd/hopset-lab/internal/congest/reach"
	"github.com/hopset/hopset/cmd/hopset-lab/internal/experiment"
)

// measure is a column of the shortcuts table, and how to show it.
type measure struct {
	column, label string
	perVertex     bool
	guides        []guide
}

func (m measure) fitFormat() string {
	if m.perVertex {
		return ": n^%.2f in all"
	}
	return ": n^%.2f"
}

// guide is a slope to compare with.
type guide struct {
	label    string
	exponent float64
}

var paperSlope = guide{"slope 1/2, the paper", 1.0 / 2}

var measures = []measure{
	{"hops", "hops", false, []guide{paperSlope, {"slope 2/3, Fineman", 2.0 / 3}}},
	{"shortcuts", "shortcuts a vertex", true, nil},
	{"work", "arcs scanned", false, []guide{{"slope 1", 1}}},
	{"depth", "search steps in sequence", false, []guide{paperSlope}},
}

// shortcutPanels has a panel for each family. A legend gives each line's fitted exponent.
func shortcutPanels(table experiment.Table, m measure) []chart.Panel {
	var panels []chart.Panel
	for _, family := range experiment.ShortcutFamilies {
		panel := chart.LogLog{Title: family.Title, XLabel: "vertices n", YLabel: m.label}
		for style, method := range experiment.Plotted {
			curve := table.Curve(family.Name, method.Name, "vertices", m.column)
			if len(curve.X) == 0 {
				continue
			}
			line := chart.Line{Label: method.Title + fitted(m.fitFormat(), curve), X: curve.X, Y: curve.Y, Style: style}
			for i := 0; m.perVertex && i < len(line.Y); i++ {
				line.Y[i] /= line.X[i]
			}
			panel.Lines = append(panel.Lines, line)
		}
		for style, guide := range m.guides {
			if len(panel.Lines) > 0 {
				panel.Lines = append(panel.Lines, guide.from(panel.Lines[0], style))
			}
		}
		panels = append(panels, panel)
	}
	return panels
}

// from starts the guide where a line starts.
func (g guide) from(line chart.Line, style int) chart.Line {
	first, last := line.X[0], line.X[len(line.X)-1]
	return chart.Line{
		Label: g.label, Style: style, Guide: true,
		X: []float64{first, last}, Y: []float64{line.Y[0], line.Y[0] * math.Pow(last/first, g.exponent)},
	}
}

// fitted formats a curve's exponent, if it has the points for one.
func fitted(format string, curve experiment.Curve) string {
	if len(curve.X) < 2 {
		return ""
	}
	// Adding zero turns a rounded -0 into 0.
	return fmt.Sprintf(format, math.Round(100*curve.Exponent())/100+0)
}

// exponents tabulates the fits that the legends show.
func exponents(table experiment.Table) string {
	var text strings.Builder
	text.WriteString("graph\tmethod")
	for _, m := range measures {
		text.WriteString("\t" + m.column)
	}
	for _, family := range experiment.ShortcutFamilies {
		for _, method := range experiment.Plotted {
			text.WriteString("\n" + family.Name + "\t" + method.Name)
			for _, m := range measures {
				text.WriteString("\t" + fitted("%.2f", table.Curve(family.Name, method.Name, "vertices", m.column)))
			}
		}
	}
	return text.String() + "\n"
}

func roundPanels(table experiment.Table) []chart.Panel {
	panel := func(family experiment.Family, x, xLabel string) chart.Panel {
		panel := chart.LogLog{Title: family.Title, XLabel: xLabel, YLabel: "rounds"}
		for i, algorithm := range reach.Algorithms {
			curve := table.Curve(family.Name, algorithm.Name, x, "rounds")
			panel.Lines = append(panel.Lines, chart.Line{Label: algorithm.Title, X: curve.X, Y: curve.Y, Style: 2 * i})
		}
		bare := table.Curve(family.Name, "flood", x, "flood_hops")
		panel.Lines = append(panel.Lines, chart.Line{Label: "Flooding, with no end detected", X: bare.X, Y: bare.Y, Style: 1, Guide: true})
		return panel
	}
	return []chart.Panel{
		panel(experiment.OneSink, "vertices", "vertices n"),
		panel(experiment.ManySinks, "diameter", "undirected diameter D"),
		panel(experiment.Grid, "vertices", "vertices n"),
	}
}
