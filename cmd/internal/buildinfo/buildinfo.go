// Package buildinfo says which build of Hopset a command is.
package buildinfo

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/hopset/hopset/io/index"
)

// Version is what a command prints for --version. Go takes the version from the module's tag or commit,
// and says "(devel)" if it was built without either.
func Version(command string) string {
	version := "(devel)"
	info, found := debug.ReadBuildInfo()
	if found && info.Main.Version != "" {
		version = info.Main.Version
	}
	return fmt.Sprintf("%s %s, index format %d, %s\n", command, version, index.FormatVersion, runtime.Version())
}
