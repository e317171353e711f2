package digraph

// ArcLog collects arcs without copying them as it grows.
type ArcLog struct {
	full  [][]Arc
	last  []Arc
	count int
}

// Add appends an arc.
func (l *ArcLog) Add(arc Arc) {
	if len(l.last) == cap(l.last) {
		l.full = l.Batches()
		l.last = make([]Arc, 0, min(2*cap(l.last)+64, 1<<14))
	}
	l.last = append(l.last, arc)
	l.count++
}

// Absorb takes over the arcs of another log.
func (l *ArcLog) Absorb(other *ArcLog) {
	l.full = append(l.full, other.Batches()...)
	l.count += other.count
}

// Len counts the arcs.
func (l *ArcLog) Len() int { return l.count }

// Batches gives all the arcs.
func (l *ArcLog) Batches() [][]Arc {
	if len(l.last) == 0 {
		return l.full
	}
	return append(l.full, l.last)
}
