package pipeline

import (
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/runner"
)

// Runner says where the Beam jobs run. The zero value is the direct runner, in this process.
// docs/library.md lists its fields, and docs/clusters.md describes the other runners.
type Runner runner.Config

// ServeIfWorker must be the first call in the main function of a program that runs on a cluster. If
// the runner started this process as a worker, it serves and exits. Otherwise it does nothing.
func ServeIfWorker() { runner.ServeIfWorker() }

func (r Runner) config() runner.Config { return runner.Config(r) }

func (r Runner) check() error {
	if err := r.config().Check(); err != nil {
		return usage("%v", err)
	}
	return nil
}

// checkVisible refuses a location that the workers could not open.
func (r Runner) checkVisible(flag string, locations ...string) error {
	if r.SharedFiles || r.config().InProcess() {
		return nil
	}
	for _, location := range locations {
		if location != "" && location != "-" && !jobs.IsRemote(location) {
			return usage("%s %s is a local path, which the workers of --runner %s cannot see; use gs://…, or --shared-files if they all mount it",
				flag, location, r.Name)
		}
	}
	return nil
}
