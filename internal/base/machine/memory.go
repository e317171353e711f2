// Package machine finds out how much memory this process may use.
package machine

import (
	"errors"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/pbnjay/memory"
)

// assumed stands in where the system does not say.
const assumed = 4 << 30

// Memory is the least of the machine's memory, its container's limit and GOMEMLIMIT, in bytes.
func Memory() int64 {
	least := int64(min(memory.TotalMemory(), math.MaxInt64))
	if least == 0 {
		least = assumed
	}
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		text, _ := os.ReadFile(path) // absent outside a container
		if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && limit > 0 {
			least = min(least, limit)
		}
	}
	return min(least, debug.SetMemoryLimit(-1))
}

var units = map[string]float64{
	"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
}

// ParseSize reads a number of bytes, such as 2GiB, 512Mi or 1.5GB.
func ParseSize(text string) (int64, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	digits := strings.TrimRight(text, "kmgtib ")
	number, err := strconv.ParseFloat(digits, 64)
	size := number * units[strings.TrimSuffix(strings.TrimSpace(text[len(digits):]), "b")]
	if err != nil || !(size >= 1 && size < 1<<62) {
		return 0, errors.New("want a size such as 2GiB or 500MB")
	}
	return int64(size), nil
}

// FormatSize writes at least that many bytes in a form that ParseSize reads.
func FormatSize(bytes int64) string {
	if bytes%(1<<30) == 0 || bytes > 16<<30 {
		return fmt.Sprintf("%dGiB", (bytes+1<<30-1)>>30)
	}
	return fmt.Sprintf("%dMiB", (bytes+1<<20-1)>>20)
}
