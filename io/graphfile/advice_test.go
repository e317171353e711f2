package graphfile_test

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

// anyAdvice finds each run of flags that a message offers, as in "pass --header yes or --header no".
var anyAdvice = regexp.MustCompile(`(?:pass|as with|or)(?: --\w+ (?:'[^']*'|[^\s;-][^\s;]*[^\s;,]|\w))+`)

// advicesIn leaves out the advice in which the user must fill in a value.
func advicesIn(message string) (advices []string) {
	for _, flags := range anyAdvice.FindAllString(message, -1) {
		if !strings.Contains(flags, "TAIL,HEAD") && !strings.HasSuffix(flags, " if") && !strings.HasSuffix(flags, " with") {
			advices = append(advices, flags)
		}
	}
	return advices
}

// TestEveryAdviceWorks follows each flag that a message offers, and demands the graph that it promises, in silence.
func TestEveryAdviceWorks(t *testing.T) {
	for _, c := range []struct {
		files files
		opts  options
		// want has a graph for each advice, with " / " between them.
		want string
	}{
		{one("g", "a b\nb c d\n"), options{}, "a>b b>c b>d"},
		{one("g", "1 2 3\n2 4 5\n3 6 7\n"), options{}, "1>2 1>3 2>4 2>5 3>6 3>7"},
		{one("g.csv", "source,target\na,b,c\n"), options{}, "a>b a>c"},
		{one("g", "a: b c\nb: c\n"), options{}, "a>b a>c b>c"},
		{one("g", "a -> b\na -> c\n"), options{}, "a>b a>c"},
		{one("g", "1 knows 2\n1 likes 3\n"), options{}, "1>knows 1>likes / 1>2 1>3"},
		{one("g.csv", "boss,clerk\nann,bob\nbob,cy\n"), options{}, "ann>bob bob>cy / ann>bob bob>cy boss>clerk"},
		{one("g", "first second\n1 2\n"), options{}, "1>2 / 1>2 first>second"},
		{one("g", "source target\ntarget x\n"), options{}, "target>x / source>target target>x"},
		{one("g", "dest_db source_db\napi cache\n"), options{}, "api>cache dest_db>source_db / cache>api"},
		{one("g", "head\trelation\ttail\na\tr\tb\n"), options{}, "b>a / a>b"},
		{one("g", "a,b c,1\nb,c d,2\n"), options{}, "a>b c b>c d / a,b>c,1 b,c>d,2"},
		{one("g", "a,1;b,1\nb,1;c,1\n"), options{}, "a>1;b b>1;c / a,1>b,1 b,1>c,1"},
		{one("g", "a,b\n#go,a\n"), options{}, "#go>a a>b / a>b"},
		{one("g", "a b\n% b\n"), options{}, "%>b a>b / a>b"},
		{one("g.csv", "src,dst\na,b\n# of x,a\n"), options{}, "# of x>a a>b / a>b"},
		{one("g.csv", "# of x,n\nm,k\nb,c\n"), options{Header: "yes"}, "b>c"},
		{one("g.tsv", "src\tdst\na\t\"b\nc\t12\"\n"), options{}, "a>\"b c>12\" / a>b\nc\t12"},
		{one("g.csv", "src,dst\na,\"b\\\"c\"\n"), options{}, `a>"b\"c"`},
		{one("g.csv", "src,dst\na,NULL\nb,a\n"), options{}, "a b>a / a>NULL b>a"},
		{one("g.csv", "src,dst\na,|\n"), options{}, "a>|"},
		{one("g.csv", "0,50,60\n1,70,80\n"), options{}, "50>60 70>80 / 0>50 1>70"},
		{one("g.csv", "parent_id,id\n1,2\n"), options{}, "2>1 / 1>2"},
		{one("g.csv", "from_kind,from_id,to_kind,to_id\nu,1,g,2\n"), options{}, "u:1>g:2 / 1>2"},
		{one("g.csv", "id,parent_type,parent_id\n1,g,2\n"), options{}, "1>2"},
		{one("g", `{"src":["a","b"],"dst":["c","d"]}`), options{}, "a>c a>d b>c b>d"},
		{one("g", "0 1 0\n0 0 1\n0 0 0\n"), options{}, "0>0 0>1"},
		{one("g.mtx", "3 3 1\n1 2 1\n"), options{}, "1>2 3>3"},
		{one("g", matrixBanner+"2 2 1\n1 2 1\n"), options{Format: "edges"}, "1 1>2 2"},
		{one("g", "% bip unweighted\n1 2\n"), options{}, "1>2"},
	} {
		folder := c.files.write(t)
		message := readPath(t, folder, c.opts, uncut).message
		var graphs []string
		for _, flags := range advicesIn(message) {
			got := readPath(t, folder, withFlags(c.opts, flags), uncut)
			graphs = append(graphs, got.graph+got.message)
		}
		if got := strings.Join(graphs, " / "); got != c.want {
			t.Errorf("%q: following %q gave %q; want %q", c.files, message, got, c.want)
		}
	}
}

// TestAdviceNeverLeadsInACircle follows the first advice, again and again, for files with random names.
func TestAdviceNeverLeadsInACircle(t *testing.T) {
	const seeds = 100
	followed := 0
	for _, format := range textFormats {
		for seed := range uint64(seeds) {
			text := format.write(randomEdges(rand.New(rand.NewPCG(seed, 23)), format.cannotHold))
			file, opts, tried := put(t, format.name, text), format.opts, map[options]bool{}
			for {
				_, summary, err := summarize(t, opts, uncut, file)
				message := strings.Join(summary.Warnings, "\n")
				if err != nil {
					message = err.Error()
				}
				advices := advicesIn(message)
				if advices == nil {
					break
				}
				tried[opts] = true
				opts = withFlags(opts, advices[0])
				followed++
				if tried[opts] || opts.Check() != nil {
					t.Errorf("%s, seed %d: %q with %+v still gives %q", format.about, seed, text, opts, message)
					break
				}
			}
		}
	}
	if followed < seeds {
		t.Errorf("only %d messages had advice", followed)
	}
}
