package transforms_test

import (
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/transforms"
)

// Flow must keep its released methods. apidiff does not look behind the alias.
var _ interface {
	Apply(beam.Scope, ...engine.Composite) transforms.Flow
	Then(...bsp.Step) transforms.Flow
	Exchange(beam.Scope) transforms.Flow
	End(beam.Scope) int
} = transforms.Flow{}
