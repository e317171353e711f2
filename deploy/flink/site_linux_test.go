package flink_test

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hopset/hopset/internal/base/gcstest"
)

// site is a Flink cluster, a storage emulator and a driver, each on a host of its own.
type site struct {
	driver, jobManager host
	taskManagers       []host
	storage            *watchedStorage
}

// startSite follows "Your own cluster" in docs/clusters.md, with Flink's distribution in that folder.
func startSite(t *testing.T, distribution string) site {
	hosts := startNetwork(t, "driver", "storage", "jobmanager", "taskmanager-1", "taskmanager-2")
	s := site{hosts["driver"], hosts["jobmanager"], []host{hosts["taskmanager-1"], hosts["taskmanager-2"]}, startStorage(t, hosts["storage"])}
	jars := filepath.Join(t.TempDir(), "hopset")
	// The job server will find its classes there, since no host can reach Maven's repository.
	run(t, "env", "HOPSET_FLINK_HOME="+filepath.Join(s.driver.disk, "built"), "./copy-jars", jars)
	must(t, compile())

	installFlink(t, s.jobManager, distribution, jars)
	s.jobManager.serve(t, "flink/bin/jobmanager.sh", "start-foreground")
	for _, h := range s.taskManagers {
		installFlink(t, h, distribution, jars)
		run(t, "cp", "-R", programFolder, filepath.Join(h.disk, "bin"))
		h.serve(t, "flink/bin/taskmanager.sh", "start-foreground")
	}
	s.awaitTaskManagers(t, 2)

	run(t, "cp", "-R", programFolder, filepath.Join(s.driver.disk, "bin"))
	run(t, "cp", "-R", ".", filepath.Join(s.driver.disk, "scripts"))
	log := s.driver.serve(t, "env", "HOPSET_FLINK_HOME=/tmp/built", "scripts/run-job-server", "8099", "jobmanager:8081")
	await(t, "the job server", func() bool {
		text, err := os.ReadFile(log)
		must(t, err)
		return strings.Contains(string(text), "\nready")
	})
	return s
}

// anyCluster is what Flink needs in order to span hosts, whatever it is to run.
const anyCluster = `
jobmanager.rpc.address: jobmanager
jobmanager.bind-host: 0.0.0.0
rest.address: jobmanager
rest.bind-address: 0.0.0.0
taskmanager.bind-host: 0.0.0.0
taskmanager.host: %s
`

// installFlink takes the other settings from the manual itself, so that the page cannot omit one.
func installFlink(t *testing.T, h host, distribution, jars string) {
	page, err := os.ReadFile(filepath.Join(moduleRoot, "docs", "clusters.md"))
	must(t, err)
	_, settings, _ := strings.Cut(string(page), "### Your own cluster")
	_, settings, _ = strings.Cut(settings, "```yaml\n")
	settings, _, found := strings.Cut(settings, "```")
	if !found {
		t.Fatal(`docs/clusters.md has no settings under "Your own cluster"`)
	}
	home := filepath.Join(h.disk, "flink")
	must(t, os.MkdirAll(filepath.Join(home, "log"), 0o777))
	for _, folder := range []string{"bin", "conf", "lib", "opt", "plugins"} {
		run(t, "cp", "-RL", filepath.Join(distribution, folder), home)
	}
	run(t, "cp", "-R", jars, filepath.Join(home, "lib"))
	config, err := os.OpenFile(filepath.Join(home, "conf", "config.yaml"), os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	_, err = fmt.Fprintf(config, anyCluster+"%s", h.name, settings)
	must(t, err)
	must(t, config.Close())
}

// await's limit only keeps a failure from hanging the tests.
func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for range 600 {
		if done() {
			return
		}
		time.Sleep(500 * time.Millisecond)
	}
	t.Fatalf("gave up waiting for %s", what)
}

func (s site) awaitTaskManagers(t *testing.T, count int) {
	t.Helper()
	await(t, fmt.Sprint(count, " TaskManagers"), func() bool {
		response, err := s.driver.client().Get("http://" + s.jobManager.address + ":8081/overview")
		if err != nil {
			return false
		}
		defer response.Body.Close()
		var o overview
		return json.NewDecoder(response.Body).Decode(&o) == nil && o.TaskManagers == count
	})
}

// start runs one of Hopset's programs on the driver's host.
func (s site) start(t *testing.T, c call) *process {
	t.Helper()
	command := s.driver.command(t.Context(), call{"bin/" + c[0]}.with(c[1:]...)...)
	command.Env = append(command.Env, "STORAGE_EMULATOR_HOST="+s.storage.address)
	return c.startAs(t, command)
}

// watchedStorage is an emulator that sees which host each request comes from.
type watchedStorage struct {
	address  string
	emulator http.Handler

	mu sync.Mutex
	// watch, unless nil, sees a request before the emulator does.
	watch func(client string, r *http.Request)
}

func startStorage(t *testing.T, h host) *watchedStorage {
	listener := h.listen(t, 4443)
	emulator, err := gcstest.Handler(listener.Addr().String(), "bucket")
	must(t, err)
	storage := &watchedStorage{address: listener.Addr().String(), emulator: emulator}
	server := &http.Server{Handler: storage}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { must(t, server.Close()) })
	return storage
}

func (s *watchedStorage) setWatch(watch func(client string, r *http.Request)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.watch = watch
}

func (s *watchedStorage) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	watch := s.watch
	s.mu.Unlock()
	if watch != nil {
		client, _, _ := net.SplitHostPort(r.RemoteAddr)
		watch(client, r)
	}
	s.emulator.ServeHTTP(w, r)
}

// upload puts a file in the bucket, and gives its location.
func (s site) upload(t *testing.T, name, text string) string {
	url := "http://" + s.storage.address + "/upload/storage/v1/b/bucket/o?uploadType=media&name=" + name
	response, err := s.driver.client().Post(url, "text/plain", strings.NewReader(text))
	must(t, err)
	must(t, response.Body.Close())
	if response.StatusCode != http.StatusOK {
		t.Fatalf("uploading %s: %s", name, response.Status)
	}
	return "gs://bucket/" + name
}
