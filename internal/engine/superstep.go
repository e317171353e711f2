package engine

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/hopset/hopset/internal/base/parallel"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/bsp"
)

func init() {
	beam.RegisterCoder(reflect.TypeFor[bsp.Batch](), encodeBatch, bsp.DecodeBatch)
	beam.RegisterDoFn(&wakeFn{})
	beam.RegisterDoFn(&superstepFn{})
	register.Emitter2[int, bsp.Batch]()
	register.Iter1[bsp.Batch]()
}

func encodeBatch(batch bsp.Batch) []byte { return batch.Encode() }

// encode gives a DoFn its settings as one string, which keeps them out of Beam's schema registry.
// It panics, as Beam's own constructors do, on a value that no run could encode.
func encode[T bsp.Job | superstep](settings T) string {
	data, err := json.Marshal(settings)
	if err != nil {
		panic(fmt.Sprintf("hopset: encoding a superstep: %v", err))
	}
	return string(data)
}

type wakeFn struct{ Job string }

func (fn *wakeFn) ProcessElement(_ []byte, emit func(int, bsp.Batch)) error {
	var job bsp.Job
	if err := json.Unmarshal([]byte(fn.Job), &job); err != nil {
		return err
	}
	job.Wake(emit)
	return nil
}

// ending says what happens to a rank's messages and ledger after its work.
type ending struct {
	// Last sends the ledger to rank 0.
	Last bool
	// Silent drops both.
	Silent bool
}

type superstep struct {
	Job bsp.Job
	// Number counts from 1 within the job.
	Number int
	Work   []bsp.Box[bsp.Step]
	ending
}

// setting opens the job's store.
func (s *superstep) setting(ctx context.Context) (step bsp.Superstep, err error) {
	step = bsp.Superstep{Job: s.Job, Number: s.Number, Last: s.Last}
	if s.Job.Store != "" {
		step.Scratch, err = blob.Open(ctx, s.Job.Store)
	}
	return step, err
}

func (s *superstep) run(ctx context.Context, id int, setting bsp.Superstep, inbox []bsp.Batch, post func(int, bsp.Batch)) (err error) {
	defer func() {
		cause := recover()
		if cause != nil {
			p := parallel.NewPanic(cause)
			err = fmt.Errorf("internal error on rank %d: %w", id, p)
			abort, ok := p.Cause.(bsp.Abort)
			if ok {
				err = abort.Err
			}
		}
		if err != nil && setting.Scratch != nil {
			err = s.Job.Fail(ctx, setting.Scratch, err)
		}
	}()
	r, err := bsp.NewRank(ctx, id, setting, inbox, post)
	if err != nil {
		return err
	}
	for _, step := range s.Work {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := step.Value.Run(r.Context(), r); err != nil {
			return err
		}
	}
	if !s.Silent {
		r.Close()
	}
	return nil
}

// superstepFn runs each rank of a bundle. One rank's messages must fit in memory, which
// --worker-edges and --shards decide.
//
// The local runners hand over ranks one at a time, so there it runs several in goroutines and emits
// their batches as they finish.
type superstepFn struct {
	Spec string

	superstep superstep
	setting   bsp.Superstep
	// sorted is what the setting's Sorter has sent.
	sorted   []addressed
	running  int
	finished chan outcome
}

type outcome struct {
	sent []addressed
	err  error
}

type addressed struct {
	to    int
	batch bsp.Batch
}

func (fn *superstepFn) Setup() error {
	return json.Unmarshal([]byte(fn.Spec), &fn.superstep)
}

func (fn *superstepFn) StartBundle(ctx context.Context, _ func(int, bsp.Batch)) (err error) {
	fn.running, fn.finished = 0, make(chan outcome, fn.superstep.Job.Threads)
	fn.sorted = nil
	fn.setting, err = fn.superstep.setting(ctx)
	if fn.superstep.Job.Local && !fn.superstep.Silent {
		fn.setting.Sorter = bsp.NewSorter(ctx, fn.setting, func(to int, batch bsp.Batch) {
			fn.sorted = append(fn.sorted, addressed{to, batch})
		})
	}
	return err
}

func (fn *superstepFn) ProcessElement(ctx context.Context, rank int, batches func(*bsp.Batch) bool, emit func(int, bsp.Batch)) error {
	var inbox []bsp.Batch
	for batch := (bsp.Batch{}); batches(&batch); {
		inbox = append(inbox, batch)
	}
	threads := fn.superstep.Job.Threads
	if threads <= 1 {
		return fn.superstep.run(ctx, rank, fn.setting, inbox, emit)
	}
	if err := fn.waitUntil(threads-1, emit); err != nil {
		return err
	}
	fn.running++
	go func(finished chan<- outcome) {
		var result outcome
		result.err = fn.superstep.run(ctx, rank, fn.setting, inbox, func(to int, batch bsp.Batch) {
			result.sent = append(result.sent, addressed{to, batch})
		})
		finished <- result
	}(fn.finished)
	return nil
}

func (fn *superstepFn) FinishBundle(ctx context.Context, emit func(int, bsp.Batch)) error {
	err := fn.waitUntil(0, emit)
	if err != nil || fn.setting.Sorter == nil {
		return err
	}
	if err := fn.setting.Sorter.Close(); err != nil {
		return fn.superstep.Job.Fail(ctx, fn.setting.Scratch, err)
	}
	for _, sent := range fn.sorted {
		emit(sent.to, sent.batch)
	}
	// The runner keeps the DoFn until the job ends.
	fn.sorted, fn.setting.Sorter = nil, nil
	return nil
}

// waitUntil emits until at most that many ranks are running. After an error it waits for them all,
// so that none writes a file once the job has failed.
func (fn *superstepFn) waitUntil(running int, emit func(int, bsp.Batch)) (err error) {
	for ; fn.running > running; fn.running-- {
		result := <-fn.finished
		if err == nil && result.err != nil {
			err, running = result.err, 0
		}
		if err == nil {
			for _, sent := range result.sent {
				emit(sent.to, sent.batch)
			}
		}
	}
	return err
}
