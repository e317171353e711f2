package transforms

import (
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/engine"
)

// Flow is the ranks' messages and the work that has been asked of them, which ParallelSC's transforms take and give.
//
// Deprecated: only Hopset itself should use this.
type Flow = engine.Flow

// Begin starts a job.
//
// Deprecated: only Hopset itself should use this.
func Begin(s beam.Scope, job bsp.Job) Flow { return engine.Begin(s, job) }
