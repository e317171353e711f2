package runner

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
)

const (
	directRunner   = "direct"
	prismRunner    = "prism"
	flinkRunner    = "flink"
	dataflowRunner = "dataflow"
)

const (
	loopbackWorkers = "LOOPBACK"
	processWorkers  = "PROCESS"
	dockerWorkers   = "DOCKER"
	externalWorkers = "EXTERNAL"
)

// Config chooses a runner. The zero value is the direct runner.
type Config struct {
	// Name is direct, prism, flink or dataflow.
	Name string
	// Endpoint is the HOST:PORT of Beam's job server for Flink. For Dataflow it is optional, and
	// replaces the URL of the service; no credentials are looked up for one that starts with http://.
	Endpoint string
	// EnvironmentType says where Flink finds its Go workers:
	//
	//	LOOPBACK  in this process, so Flink must be on this machine
	//	PROCESS   each TaskManager starts the worker binary, which must be on its disk
	//	DOCKER    each TaskManager starts a container, and the binary is sent to it (the default)
	//	EXTERNAL  in a pool of workers beside each TaskManager, and the binary is sent to it
	EnvironmentType string
	// EnvironmentConfig is the image for DOCKER, and the pool's HOST:PORT for EXTERNAL. For PROCESS
	// it is the worker's path, or Beam's form: {"command": "PATH", "env": {"NAME": "VALUE"}}.
	EnvironmentConfig string
	// WorkerBinary is a Linux build of this program, best with CGO_ENABLED=0. The default is
	// the running executable.
	WorkerBinary string
	// Parallelism is the number of Flink slots that a job uses. Zero leaves it to the cluster.
	Parallelism int
	// Dataflow holds that runner's options, under the names of the commands' flags, such as
	// "project". An empty value is unset.
	Dataflow map[string]string
	// SharedFiles promises that every worker has this machine's local paths mounted in the same place.
	SharedFiles bool
}

func (c Config) runner() string { return cmp.Or(strings.ToLower(c.Name), directRunner) }

func (c Config) workers() string {
	if c.Local() {
		return cmp.Or(strings.ToUpper(c.EnvironmentType), loopbackWorkers)
	}
	return cmp.Or(strings.ToUpper(c.EnvironmentType), dockerWorkers)
}

// Local reports whether the runner itself is part of this process.
func (c Config) Local() bool { return c.runner() == directRunner || c.runner() == prismRunner }

// Direct reports whether it is the direct runner.
func (c Config) Direct() bool { return c.runner() == directRunner }

// InProcess reports whether the workers are part of this process, and so see its files and memory.
func (c Config) InProcess() bool {
	return c.Local() || c.runner() == flinkRunner && c.workers() == loopbackWorkers
}

// RoundsPerJob is the most GroupByKeys that a job should chain on this runner.
func (c Config) RoundsPerJob() int {
	switch c.runner() {
	case flinkRunner:
		return 32
	case dataflowRunner:
		return 128 // Each job waits minutes for its machines.
	}
	return 64
}

// Check finds wrong, missing and misplaced options. It uses no network.
func (c Config) Check() error {
	var check func() error
	switch c.runner() {
	case directRunner, prismRunner:
		check = c.checkLocal
	case flinkRunner:
		check = c.checkFlink
	case dataflowRunner:
		return c.checkDataflow()
	default:
		return fmt.Errorf("unknown runner %q; want direct, prism, flink or dataflow", c.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(c.Dataflow)) {
		if c.Dataflow[name] != "" {
			return c.misplaced(name, "dataflow")
		}
	}
	return check()
}

func (c Config) misplaced(flag, runners string) error {
	return fmt.Errorf("--%s is for --runner %s, but the runner is %s", flag, runners, c.runner())
}

func (c Config) checkLocal() error {
	switch {
	case c.Endpoint != "":
		return c.misplaced("endpoint", "flink")
	case c.workers() != loopbackWorkers:
		return c.misplaced("environment_type", "flink")
	case c.EnvironmentConfig != "":
		return c.misplaced("environment_config", "flink")
	case c.WorkerBinary != "":
		return c.misplaced("worker_binary", "flink or dataflow")
	case c.Parallelism != 0:
		return c.misplaced("parallelism", "flink")
	}
	return nil
}

func (c Config) checkFlink() error {
	if !isHostPort(c.Endpoint) {
		return fmt.Errorf("--runner flink needs --endpoint HOST:PORT, the address of Beam's job server; got %q", c.Endpoint)
	}
	if c.Parallelism < 0 {
		return fmt.Errorf("--parallelism is %d; want 1 or more, or 0 for the cluster's default", c.Parallelism)
	}
	switch c.workers() {
	case loopbackWorkers:
		if c.EnvironmentConfig != "" || c.WorkerBinary != "" {
			return errors.New("LOOPBACK workers run in this process, and take no --environment_config or --worker_binary")
		}
		return nil
	case processWorkers:
		_, err := c.processPayload()
		return err
	case externalWorkers:
		if !isHostPort(c.EnvironmentConfig) {
			return fmt.Errorf("EXTERNAL workers need --environment_config HOST:PORT, the address of their pool; got %q", c.EnvironmentConfig)
		}
	case dockerWorkers:
	default:
		return fmt.Errorf("unknown --environment_type %q; want LOOPBACK, PROCESS, DOCKER or EXTERNAL", c.EnvironmentType)
	}
	_, err := c.workerBinary()
	return err
}

func isHostPort(address string) bool {
	host, port, err := net.SplitHostPort(address)
	if err != nil || host == "" || strings.Contains(host, "/") {
		return false
	}
	number, err := strconv.ParseUint(port, 10, 16)
	return err == nil && number > 0
}
