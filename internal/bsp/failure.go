package bsp

// Runners bury a step's error in text of their own, and may try a failed bundle again. So each error
// is recorded under a number that also goes into its text, and the driver looks up the one that the
// runner ends with.

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strconv"
	"sync"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/blob"
)

// watched has the errors, by number, of each job whose driver is in this process. Unlike a file, it
// keeps an error's type and works when the disk is full.
var watched sync.Map

var failureNumber = regexp.MustCompile(`step failure (\d+):`)

func (j Job) key() string { return j.Store + "/" + string(j.Folder) }

// Fail records a step's error, and returns the one to give the runner.
func (j Job) Fail(ctx context.Context, store blob.Store, err error) error {
	if errors.Is(err, context.Canceled) {
		return err
	}
	number := int(rand.Int32())
	failures, ok := watched.Load(j.key())
	if ok {
		failures.(*sync.Map).Store(number, err)
	} else if data, jsonErr := json.Marshal(fault.Flatten(err)); jsonErr == nil {
		// If this fails too, the driver falls back on the runner's message.
		_ = blob.Put(ctx, store, j.Folder.File("failure", number), blob.Scratch, data)
	}
	return fmt.Errorf("step failure %d: %w", number, err)
}

// Watch calls run, and gives the step's error in place of the runner's report of it.
func (j Job) Watch(ctx context.Context, store blob.Store, run func() error) error {
	failures := new(sync.Map)
	watched.Store(j.key(), failures)
	defer watched.Delete(j.key())
	reported := run()
	if reported == nil || ctx.Err() != nil {
		return reported
	}
	match := failureNumber.FindStringSubmatch(reported.Error())
	if match == nil {
		return reported
	}
	number, _ := strconv.Atoi(match[1])
	err, ok := failures.Load(number)
	if ok {
		return err.(error)
	}
	var remote fault.Error
	data, err := blob.Get(ctx, store, j.Folder.File("failure", number))
	if err != nil || json.Unmarshal(data, &remote) != nil {
		return reported
	}
	return &remote
}
