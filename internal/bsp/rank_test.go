package bsp_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/io/store"
)

const channel bsp.Channel = "test"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// cluster runs supersteps with a shuffle that encodes and reorders its batches.
type cluster struct {
	*testing.T
	bsp.Superstep
	inboxes map[int][]bsp.Batch
}

func newCluster(t *testing.T, ranks int, inlineBytes int64) *cluster {
	c := &cluster{T: t, inboxes: map[int][]bsp.Batch{}}
	c.Scratch = must(store.Open(t.Context(), t.TempDir()))
	c.Job = bsp.Job{Store: c.Scratch.URL(""), Folder: "job", InlineBytes: inlineBytes, Awake: ranks}
	c.Job.Wake(func(to int, batch bsp.Batch) { c.inboxes[to] = append(c.inboxes[to], batch) })
	return c
}

func (c *cluster) run(last bool, step func(r *bsp.Rank)) {
	c.Number, c.Last = c.Number+1, last
	inboxes, random := c.inboxes, rand.New(rand.NewPCG(1, 1))
	c.inboxes = map[int][]bsp.Batch{}
	post := func(to int, batch bsp.Batch) {
		if len(batch.Data) > bsp.MaxBatchBytes {
			c.Fatalf("a batch of %d bytes", len(batch.Data))
		}
		c.inboxes[to] = append(c.inboxes[to], must(bsp.DecodeBatch(batch.Encode())))
	}
	setting := c.Superstep
	if c.Job.Local {
		setting.Sorter = bsp.NewSorter(c.Context(), c.Superstep, post)
	}
	for id, inbox := range inboxes {
		random.Shuffle(len(inbox), func(i, j int) { inbox[i], inbox[j] = inbox[j], inbox[i] })
		r := must(bsp.NewRank(c.Context(), id, setting, inbox, post))
		step(r)
		r.Close()
	}
	if c.Job.Local {
		if err := setting.Sorter.Close(); err != nil {
			c.Fatal(err)
		}
	}
}

func (c *cluster) save() *bsp.Ledger {
	for id, inbox := range c.inboxes {
		if err := must(bsp.NewRank(c.Context(), id, c.Superstep, inbox, nil)).Save(c.Context()); err != nil {
			c.Fatal(err)
		}
	}
	return must(c.Job.Folder.ReadLedger(c.Context(), c.Scratch))
}

func messagesOf(sender int) (messages [][]byte) {
	for _, size := range []int{1, 100, bsp.MaxBatchBytes, 2*bsp.MaxBatchBytes + 1} {
		messages = append(messages, bytes.Repeat([]byte{byte(sender), byte(size), 7}, size)[:size])
	}
	return messages
}

func sendToRank0(r *bsp.Rank) {
	for _, message := range messagesOf(r.ID) {
		r.Send(0, channel, message)
	}
	r.Add("sum", 2)
	r.Peak("peak", int64(r.ID))
}

func TestMessagesArriveWholeAndInOrderAndAreSpilledOnce(t *testing.T) {
	want := slices.Concat(messagesOf(0), messagesOf(1), messagesOf(2))
	size := int64(len(slices.Concat(want...)))
	for _, inlineBytes := range []int64{0, 1000} {
		c := newCluster(t, 3, inlineBytes)
		c.Job.Local = true
		c.run(false, sendToRank0)
		c.run(false, func(*bsp.Rank) {})
		c.run(true, func(r *bsp.Rank) {
			if r.ID == 0 && !slices.EqualFunc(r.Take(channel), want, bytes.Equal) {
				t.Errorf("with %d bytes inline, the messages changed", inlineBytes)
			}
		})
		l := c.save()
		shuffled, spilled := l.Sums[bsp.BytesShuffled], l.Sums[bsp.BytesSpilled]
		if l.Sums["sum"] != 6 || l.Peaks["peak"] != 2 ||
			inlineBytes == 0 && (shuffled != 2*size || spilled != 0) || inlineBytes > 0 && (shuffled > 2000 || spilled > size || spilled < size-1000) {
			t.Errorf("with %d bytes inline, the ledger is %+v", inlineBytes, l)
		}
	}
}

// exchangeAll has each rank send a message to every other, and checks what arrives.
func (c *cluster) exchangeAll(ranks int) *bsp.Ledger {
	message := func(from, to int) []byte { return bytes.Repeat([]byte{byte(from), byte(to)}, 1000+from) }
	c.run(false, func(r *bsp.Rank) {
		for to := range ranks {
			if to != r.ID {
				r.Send(to, channel, message(r.ID, to))
			}
		}
	})
	c.run(true, func(r *bsp.Rank) {
		var want [][]byte
		for from := range ranks {
			if from != r.ID {
				want = append(want, message(from, r.ID))
			}
		}
		if !slices.EqualFunc(r.Take(channel), want, bytes.Equal) {
			c.Errorf("the messages of rank %d changed", r.ID)
		}
	})
	return c.save()
}

func TestOnAClusterNothingBetweenRanksTouchesStorage(t *testing.T) {
	l := newCluster(t, 20, 1).exchangeAll(20)
	if l.Sums[bsp.StorageRequests] != 0 || l.Sums[bsp.BytesSpilled] != 0 {
		t.Errorf("the ledger is %+v", l)
	}
}

func TestALocalRunnerReadsOnceForEachFileAndRankAndDeletesWhatIsUsed(t *testing.T) {
	const ranks, files = 64, 4
	// The messages take 8.6 MB, so four files fill up, and the rest stays in memory.
	c := newCluster(t, ranks, 2<<20)
	c.Job.Local, c.Job.OneBundle = true, true
	var calls atomic.Int64
	defer blob.Intercept(c.Scratch.URL(""), func(_, name string) error {
		if strings.Contains(name, "spill") {
			calls.Add(1)
		}
		return nil
	})()
	l := c.exchangeAll(ranks)
	if counted := l.Sums[bsp.StorageRequests]; counted != calls.Load() || counted != files*(1+ranks+1) {
		t.Errorf("the ledger has %d requests, and storage saw %d", counted, calls.Load())
	}
	if left := must(c.Scratch.List(t.Context(), "")); len(left) != 1 {
		t.Errorf("beside the ledger there should be nothing: %v", left)
	}
}

func TestWhatARankKeepsCostsOneElementAndOneRead(t *testing.T) {
	const ranks = 50
	c := newCluster(t, ranks, 1<<20)
	var want [][]byte
	for sender := range ranks {
		want = append(want, bytes.Repeat([]byte{byte(sender)}, 100+sender))
	}
	c.run(false, func(r *bsp.Rank) { r.Send(1, channel, want[r.ID]) })
	c.run(false, func(*bsp.Rank) {})
	// The other element is the ledger.
	if len(c.inboxes[1]) != 2 {
		t.Errorf("the rank sent itself %d elements", len(c.inboxes[1]))
	}
	calls := 0
	defer blob.Intercept(c.Scratch.URL(""), func(string, string) error {
		calls++
		return nil
	})()
	c.run(false, func(r *bsp.Rank) {
		if r.ID == 1 && !slices.EqualFunc(r.Take(channel), want, bytes.Equal) {
			t.Error("the messages changed")
		}
	})
	if calls != 1 {
		t.Errorf("reading them took %d calls", calls)
	}
}

func TestADamagedSpillFileEndsTheSuperstep(t *testing.T) {
	c := newCluster(t, 1, 1)
	c.run(false, func(r *bsp.Rank) { r.Send(0, channel, make([]byte, 100)) })
	name := must(c.Scratch.List(t.Context(), ""))[0].Name
	if err := blob.Put(t.Context(), c.Scratch, name, blob.Scratch, bytes.Repeat([]byte{1}, 100)); err != nil {
		t.Fatal(err)
	}
	defer func() {
		if abort, _ := recover().(bsp.Abort); !errors.Is(abort.Err, fault.ErrScratch) || !strings.Contains(abort.Err.Error(), name) {
			t.Errorf("got %v", abort.Err)
		}
	}()
	c.run(false, func(r *bsp.Rank) { r.Take(channel) })
}

func TestWhatRank0HearsGrowsLinearlyAndALostInboxIsNoticed(t *testing.T) {
	heard := func(ranks int) (c *cluster, size int) {
		c = newCluster(t, ranks, 0)
		c.run(true, func(r *bsp.Rank) {
			for to := 1; to < ranks; to++ {
				r.Send(to, channel, []byte{1})
			}
		})
		for _, batch := range c.inboxes[0] {
			size += len(batch.Data)
		}
		return c, size
	}
	c, few := heard(32)
	if _, many := heard(256); many > 9*few {
		t.Errorf("rank 0 hears %d bytes from 32 ranks, and %d from 256", few, many)
	}
	ledger := c.save()
	saved, _, err := c.Job.Folder.Inventory(t.Context(), c.Scratch, ledger)
	if err != nil || len(saved.Ranks) != 31 || c.Scratch.Delete(t.Context(), saved.Files()[5]) != nil {
		t.Fatalf("got %v, %v", saved, err)
	}
	if _, _, err := c.Job.Folder.Inventory(t.Context(), c.Scratch, ledger); !errors.Is(err, fault.ErrScratch) {
		t.Errorf("got %v", err)
	}
}

func TestOnlyTheFailureThatEndsAJobIsReported(t *testing.T) {
	c, ctx := newCluster(t, 1, 0), t.Context()
	retried, fatal, lost := errors.New("retried"), fault.New(fault.ErrCorrupt, "fatal"), errors.New("a machine was lost")
	// A worker in another process fails before this one watches.
	remote := c.Job.Fail(ctx, c.Scratch, fatal)
	for name, end := range map[string]func() error{
		"in this process": func() error { return c.Job.Fail(ctx, c.Scratch, fatal) },
		"in another":      func() error { return remote },
		"by the runner":   func() error { return lost },
	} {
		err := c.Job.Watch(ctx, c.Scratch, func() error {
			_ = c.Job.Fail(ctx, c.Scratch, retried)
			return fmt.Errorf("the runner says: %s", end().Error())
		})
		if byRunner := name == "by the runner"; errors.Is(err, fault.ErrCorrupt) == byRunner || byRunner && !strings.Contains(err.Error(), lost.Error()) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
