package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/reach"
)

func TestEachRouteAnswersOrSaysWhatIsWrong(t *testing.T) {
	s := start(t, Options{Index: build(t, t.TempDir(), "a,b\nb,c\nd,c\n")}, nil)
	for _, c := range []struct {
		request string
		status  int
		want    string
	}{
		{"GET /v1/reaches?from=a&to=c", 200, `{"reachable":true,"snapshot":1}`},
		{"GET /v1/reaches?from=a&to=d", 200, `{"reachable":false,"snapshot":1}`},
		{`POST /v1/reaches {"pairs": [["a","c"], ["c","a"], ["d","d"]]}`, 200, `{"reachable":[true,false,true],"snapshot":1}`},
		{`POST /v1/reaches {"pairs": []}`, 200, `{"reachable":[],"snapshot":1}`},
		{"GET /v1/count?source=a", 200, `{"count":3,"snapshot":1}`},
		{"GET /v1/count?source=c&reverse=true&max_depth=1", 200, `{"count":3,"snapshot":1}`},
		{"GET /v1/reach?source=a&max_depth=0", 200, `{"name":"a"}` + "\n" + `{"done":true,"rows":1,"snapshot":1}`},
		{"GET /v1/path?from=a&to=c", 200, `{"path":["a","b","c"],"snapshot":1}`},
		{"GET /v1/path?from=c&to=a", 200, `{"path":[],"snapshot":1}`},
		{"GET /v1/reaches?from=a&to=c&avoid=d&avoid=b", 200, `{"reachable":false,"snapshot":1}`},
		{`POST /v1/reaches?stop_at=b {"pairs": [["a","b"], ["a","c"]]}`, 200, `{"reachable":[true,false],"snapshot":1}`},
		{"GET /v1/path?from=a&to=c&stop_at=b", 200, `{"path":[],"snapshot":1}`},
		{"GET /v1/count?source=c&reverse=true&stop_at=b&avoid=d", 200, `{"count":2,"snapshot":1}`},
		{"GET /v1/count?source=a&avoid=a", 200, `{"count":0,"snapshot":1}`},
		{"GET /v1/count?source=a&source=b&intersection=true", 200, `{"count":2,"snapshot":1}`},
		{"GET /v1/reach?source=a&source=b&intersection=true&nearest=true", 200, `{"name":"b"}` + "\n" + `{"done":true,"rows":1,"snapshot":1}`},
		{"GET /v1/reach?source=b&reverse=true&ordered=true", 200, `{"name":"a"}` + "\n" + `{"name":"b"}` + "\n" + `{"done":true,"rows":2,"snapshot":1}`},
		{"GET /healthz", 200, `{"status":"ok","snapshot":1}`},

		{"GET /v1/reaches?from=a&to=z", 404, `unknown vertex \"z\"`},
		{"GET /v1/reach?source=z", 404, `unknown vertex \"z\"`},
		{`POST /v1/reaches {"pairs": [["y","z"]]}`, 404, "2 unknown vertices"},
		{"GET /v1/count?source=a&avoid=B", 404, `unknown vertex \"B\": it is not in snapshot 1 (did you mean \"b\"?)`},
		{"GET /v1/count?source=a&avoid=", 400, "avoid is missing"},
		{"GET /v1/count?source=a&source=b", 400, "intersection=true"},
		{"GET /v1/count?source=a&nearest=true", 400, "nearest needs intersection"},
		{"GET /v1/count?source=a&intersection=true&nearest=true&max_depth=1", 400, "nearest cannot go with max_depth"},
		{"GET /v1/count?source=a&ordered=true", 400, "unknown parameter"},
		{"GET /v2/count", 404, "no route"},
		{"DELETE /v1/reaches", 405, "GET, POST"},
		{"GET /v1/reaches?from=a", 400, "to is missing"},
		{"GET /v1/reaches?from=a&to=b&to=c", 400, "2 times"},
		{"GET /v1/reaches?from=a&to=%zz", 400, "malformed"},
		{"GET /v1/reaches?from=a&to=%ff", 400, "UTF-8"},
		{"GET /v1/count?source=a&maxdepth=1", 400, "maxdepth"},
		{"GET /v1/count?source=a&max_depth=-1", 400, "0 or more"},
		{"GET /v1/count?source=a&reverse=back", 400, "true or false"},
		{"POST /v1/reaches", 400, "the body must be"},
		{`POST /v1/reaches {"pair": []}`, 400, `\"pair\" stands`},
		{`POST /v1/reaches {"pairs": [["a","b"], ["a"]]}`, 400, "after 1 pairs"},
		{`POST /v1/reaches {"pairs": [["a","b","c"]]}`, 400, "two names"},
		{`POST /v1/reaches {"pairs": [[1,2]]}`, 400, "number"},
		{`POST /v1/reaches {"pairs": [["a","b"]`, 400, "the body must be"},
		{`POST /v1/reaches {"pairs": []} {}`, 400, "more follows"},
		{"POST /v1/reaches {\"pairs\": [[\"a\",\"\xff\"]]}", 400, "UTF-8"},
	} {
		s.expect(c.request, c.status, c.want)
	}
	if _, metrics, _ := s.send("GET /metrics"); !strings.Contains(metrics, `hopset_requests_total{code="200",route="/v1/path"} 3`) {
		t.Errorf("the metrics do not count three paths:\n%s", metrics)
	}
}

func TestOpenAPIDescribesExactlyTheRoutes(t *testing.T) {
	s := start(t, Options{Index: build(t, t.TempDir(), "a,b\n")}, nil)
	var document struct {
		Paths map[string]map[string]json.RawMessage
	}
	_, text, _ := s.send("GET /openapi.json")
	if err := json.Unmarshal([]byte(text), &document); err != nil {
		t.Fatal(err)
	}
	var described, served []string
	for path, methods := range document.Paths {
		for method := range methods {
			described = append(described, strings.ToUpper(method)+" "+path)
		}
	}
	for path, methods := range s.table() {
		for method := range methods {
			served = append(served, method+" "+path)
		}
	}
	slices.Sort(described)
	if slices.Sort(served); !slices.Equal(described, served) {
		t.Errorf("described: %q\nserved: %q", described, served)
	}
}

func TestNamesStayText(t *testing.T) {
	names := []string{"007", `say "hi"`, "a&b=c+d%20;#", "</script>", "naïve\u2028日本", "two\nlines", `{"done":true}`, strings.Repeat("é", 32<<10)}
	var edges strings.Builder
	for i := range len(names) - 1 {
		fmt.Fprintf(&edges, "\"%s\",\"%s\"\n", strings.ReplaceAll(names[i], `"`, `""`), strings.ReplaceAll(names[i+1], `"`, `""`))
	}
	s := start(t, Options{Index: build(t, t.TempDir(), edges.String())}, nil)
	for i, name := range names {
		var got struct{ Path []string }
		_, body, _ := s.send("GET /v1/path?" + url.Values{"from": {name}, "to": {names[len(names)-1]}}.Encode())
		if err := json.Unmarshal([]byte(body), &got); err != nil || !slices.Equal(got.Path, names[i:]) {
			t.Errorf("from %.40q: %.200s", name, body)
		}
	}
	_, body, _ := s.send("GET /v1/reach?source=007")
	var streamed []string
	for line := range strings.Lines(body) {
		var row struct{ Name string }
		if err := json.Unmarshal([]byte(line), &row); err != nil {
			t.Fatal(err)
		}
		streamed = append(streamed, row.Name)
	}
	if !slices.Equal(slices.Sorted(slices.Values(streamed[:len(streamed)-1])), slices.Sorted(slices.Values(names))) {
		t.Errorf("streamed %.40q", streamed)
	}
}

func TestHalfASurrogatePairIsNoName(t *testing.T) {
	s := start(t, Options{Index: build(t, t.TempDir(), "a,\ufffd\na,😀\ufffd\na,\\ud83d\ufffd\n")}, nil)
	ask := func(name string) string { return `POST /v1/reaches {"pairs": [["a","` + name + `"]]}` }
	for _, whole := range []string{"\ufffd", `\ufffd`, `\ud83d\ude00\ufffd`, `\uD83D\uDE00\uFFFD`, `\\ud83d\ufffd`} {
		s.expect(ask(whole), 200, `{"reachable":[true],"snapshot":1}`)
	}
	for _, half := range []string{`\ud83d`, `\uDE00`, `\ud83d\ude00\ud83d`, `\ude00\ud83d`, `\ud83d\u0041`, `\ud83d\\ude00`, `\\ud83d\ude00`} {
		s.expect(ask(half), 400, "half a surrogate pair")
	}
}

func TestATokenGuardsAllButTheProbes(t *testing.T) {
	location := build(t, t.TempDir(), "a,b\n")
	bearing := func(header string) func(*http.Request) {
		return func(r *http.Request) { r.Header.Set("Authorization", header) }
	}
	s := start(t, Options{Index: location, TokenFile: writeFile(t, "sesame\n")}, nil)
	s.expect("GET /v1/count?source=a", 200, `{"count":2,"snapshot":1}`, bearing("Bearer sesame"))
	s.expect("GET /healthz", 200, `{"status":"ok","snapshot":1}`)
	s.expect("GET /readyz", 200, `{"status":"ok","snapshot":1}`)
	for _, header := range []string{"", "Bearer ", "Bearer sesam", "Basic sesame"} {
		s.expect("GET /v1/count?source=a", 401, "token", bearing(header))
		s.expect("GET /metrics", 401, "token", bearing(header))
	}
	open := start(t, Options{Index: location}, nil)
	open.expect("GET /v1/count?source=a", 401, "localhost", func(r *http.Request) { r.Host = "elsewhere.example" })
	open.expect("GET /v1/count?source=a", 200, `{"count":2,"snapshot":1}`, func(r *http.Request) { r.Host = "localhost:80" })
}

// The index is missing, so that no case could open a socket even if its own check failed.
func TestWrongOptionsAreRefusedBeforeListening(t *testing.T) {
	for want, opts := range map[string]Options{
		"--listen 0.0.0.0:0 is not on loopback": {Listen: "0.0.0.0:0", Memory: LeastMemory},
		"--listen :0 is not on loopback":        {Listen: ":0", Memory: LeastMemory},
		"HOST:PORT":                             {Listen: "8080", Memory: LeastMemory},
		"one word":                              {Listen: "127.0.0.1:0", Memory: LeastMemory, TokenFile: writeFile(t, "\n")},
		"128MiB":                                {Listen: "127.0.0.1:0", Memory: 1 << 20},
	} {
		opts.Index = t.TempDir()
		if _, err := Listen(t.Context(), opts); !errors.Is(err, reach.ErrUsage) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", opts, err, want)
		}
	}
}
