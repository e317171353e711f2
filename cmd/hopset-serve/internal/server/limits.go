package server

import "time"

const (
	// LeastMemory is the smallest --memory.
	LeastMemory = 128 << 20
	// programBytes is the resident code and data that Go's memory limit does not count.
	programBytes = 32 << 20

	// maxHeaderBytes has room for two of the longest names, with every byte escaped.
	maxHeaderBytes = 400 << 10
	headerTime     = 10 * time.Second
	idleTime       = time.Minute

	// A batch costs bytesPerBodyByte for its text, and bytesPerPair for finding and deciding each pair.
	bytesPerBodyByte, bytesPerPair = 2, 192
	// connectionBytes covers a connection's buffers and stack, and a stream's buffer.
	connectionBytes = 64 << 10
)

// HeapBytes is the limit for Go's collector that keeps the process within its memory.
func HeapBytes(memory int64) int64 { return (memory - programBytes) / 8 * 7 }

// limits are all that the server refuses, and how it divides its memory.
type limits struct {
	readerBytes int64
	// batchBytes is for all batches of pairs together. bodyBytes and pairs bound one.
	batchBytes, bodyBytes int64
	pairs                 int
	requests              int64
	connections           int

	questionTime, streamTime time.Duration
	// writeTime is how long a client may leave an answer unread.
	writeTime time.Duration
	// patience is how long a connection may be idle before it gives way to a new one. Less would cut off
	// clients that are about to send a request, and more would make a probe miss its second.
	patience time.Duration
	// grace is less than the 30 s that Kubernetes allows.
	grace time.Duration
	poll  time.Duration
}

// newLimits gives three eighths of the heap to the reader, a quarter to batches and up to a quarter to
// connections. The rest is room for garbage.
func newLimits(memory int64) limits {
	quarter := HeapBytes(memory) / 4
	connections := min(quarter/connectionBytes, 8192)
	return limits{
		readerBytes: quarter / 2 * 3, batchBytes: quarter,
		bodyBytes: min(quarter/2/bytesPerBodyByte, 128<<20), pairs: int(min(quarter/2/bytesPerPair, 1<<20)),
		requests: min(connections/2, 1024), connections: int(connections),
		questionTime: time.Minute, streamTime: 10 * time.Minute, writeTime: 30 * time.Second,
		patience: 250 * time.Millisecond, grace: 25 * time.Second, poll: 2 * time.Second,
	}
}
