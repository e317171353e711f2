package load

import (
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/names"
)

// mailer sends records to buckets by hash, and holds no more of them than a segment holds names.
type mailer struct {
	rank    *bsp.Rank
	channel bsp.Channel
	buckets int
	outbox  bsp.Outbox
	bytes   int
}

func newMailer(r *bsp.Rank, channel bsp.Channel, buckets int) *mailer {
	return &mailer{rank: r, channel: channel, buckets: buckets, outbox: bsp.Outbox{}}
}

func (m *mailer) add(hash uint64, write func(out *wire.Buffer)) {
	out := m.outbox.To(names.Bucket(hash, m.buckets))
	before := len(*out)
	write(out)
	m.bytes += len(*out) - before
	if m.bytes >= segmentNameBytes {
		m.flush()
	}
}

func (m *mailer) flush() {
	m.rank.SendAll(m.channel, m.outbox)
	m.outbox, m.bytes = bsp.Outbox{}, 0
}
