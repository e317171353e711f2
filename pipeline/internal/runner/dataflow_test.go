package runner

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	pipepb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/pipeline_v1"
	"google.golang.org/protobuf/proto"

	"github.com/hopset/hopset/internal/base/notice"
	"github.com/hopset/hopset/internal/blob"
)

func TestDataflowStagesOnceAndPassesOptionsOn(t *testing.T) {
	mock := &mockDataflow{script: []string{"404", "PENDING", "503", "RUNNING", "404", "DONE"}}
	config := mock.serve(t, map[string]string{
		"num_workers": "3", "max_num_workers": "9", "worker_machine_type": "n2-highmem-4", "no_use_public_ips": "true",
		"labels": `{"team": "graphs"}`, "experiments": "extra,use_runner_v2", "sdk_container_image": "image",
	})
	var uploads atomic.Int32
	defer blob.Intercept("gs://bucket/staging", func(op, name string) error {
		if op == "write" && name == "worker" {
			uploads.Add(1)
		}
		return nil
	})()
	session := start(t, config)
	for range 2 {
		must(t, session.Run(t.Context(), "pass-1", 1, smallToy(t).pipeline()))
	}
	if len(mock.created) != 2 || mock.created[0].Name == mock.created[1].Name || uploads.Load() != 1 {
		t.Fatalf("%d uploads of the worker, for the jobs %+v", uploads.Load(), mock.created)
	}
	job := mock.created[1]
	pool := job.Environment.WorkerPools[0]
	got := fmt.Sprintln(pool.NumWorkers, pool.AutoscalingSettings.MaxNumWorkers, pool.MachineType, pool.IpConfiguration, job.Labels,
		job.Environment.Experiments[len(portableExperiments):], pool.SdkHarnessContainerImages[0].ContainerImage, job.Environment.TempStoragePrefix)
	if want := "3 9 n2-highmem-4 WORKER_IP_PRIVATE map[team:graphs] [extra] image gs://bucket/staging/tmp\n"; got != want {
		t.Errorf("the job has %q, want %q", got, want)
	}

	bucket := toy{Folder: "gs://bucket"}.open(t)
	fetch := func(url string) []byte {
		content, err := blob.Get(t.Context(), bucket, strings.TrimPrefix(url, "gs://bucket/"))
		must(t, err)
		return content
	}
	var request struct{ Options struct{ PipelineURL string } }
	must(t, json.Unmarshal(job.Environment.SdkPipelineOptions, &request))
	model, worker := new(pipepb.Pipeline), new(pipepb.ArtifactUrlPayload)
	must(t, proto.Unmarshal(fetch(request.Options.PipelineURL), model))
	must(t, proto.Unmarshal(model.GetComponents().GetEnvironments()["go"].GetDependencies()[0].GetTypePayload(), worker))
	program, err := os.ReadFile(config.WorkerBinary)
	must(t, err)
	if binary := fetch(worker.GetUrl()); !bytes.Equal(binary, program) || worker.GetSha256() != fmt.Sprintf("%x", sha256.Sum256(binary)) {
		t.Errorf("the model names %v, which holds %q", worker, binary)
	}

	must(t, session.Close())
	if left, err := bucket.List(t.Context(), ""); err != nil || len(left) > 0 {
		t.Errorf("after Close, the bucket holds %v, %v", left, err)
	}
}

func TestDataflowMachinesFollowTheRanks(t *testing.T) {
	type flags = map[string]string
	for _, c := range []struct {
		ranks int
		flags flags
		want  string
	}{
		{0, nil, "1 NONE"},
		{16, nil, "16 NONE"},
		{4000, nil, "64 NONE"},
		{4000, flags{"max_num_workers": "500"}, "500 NONE"},
		{41, flags{"worker_machine_type": "n2-highmem-4"}, "11 NONE"},
		{41, flags{"worker_machine_type": "n2-custom-8-65536"}, "6 NONE"},
		{41, flags{"worker_machine_type": "e2-medium"}, "41 NONE"},
		{41, flags{"worker_machine_type": "n2-highmem-4", "number_of_worker_harness_threads": "2"}, "21 NONE"},
		{41, flags{"autoscaling_algorithm": "THROUGHPUT_BASED"}, "41 BASIC"},
		{41, flags{"num_workers": "3"}, "3 "},
	} {
		mock := &mockDataflow{script: []string{"DONE"}}
		must(t, start(t, mock.serve(t, c.flags)).Run(t.Context(), "sized", c.ranks, smallToy(t).pipeline()))
		pool := mock.created[0].Environment.WorkerPools[0]
		if got := fmt.Sprint(pool.NumWorkers, " ", strings.TrimPrefix(pool.AutoscalingSettings.Algorithm, "AUTOSCALING_ALGORITHM_")); got != c.want {
			t.Errorf("%d ranks with %v: got machines and autoscaling %q, want %q", c.ranks, c.flags, got, c.want)
		}
	}
}

func TestLostReplyLeavesNoStrayJob(t *testing.T) {
	for name, mock := range map[string]*mockDataflow{
		"the connection is cut":        {creates: []string{"create, cut"}},
		"an error follows the work":    {creates: []string{"create, 499"}},
		"the job is slow to be listed": {creates: []string{"create, 503"}, unlisted: 5},
		"the request never arrived":    {creates: []string{"cut", "503", "429"}},
	} {
		t.Run(name, func(t *testing.T) {
			mock.script = []string{"RUNNING", "DONE"}
			must(t, start(t, mock.serve(t, nil)).Run(t.Context(), "adopted", 1, smallToy(t).pipeline()))
			if len(mock.created) != 1 || len(mock.cancelled) > 0 || mock.polls["id-1"] != 2 {
				t.Errorf("%d jobs, cancellations %q and polls %v; want one job, followed to its end", len(mock.created), mock.cancelled, mock.polls)
			}
		})
	}
}

func TestInterruptDuringALostReplyCancelsTheJob(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	mock := &mockDataflow{script: []string{"RUNNING"}, creates: []string{"create, cut"}, unlisted: 1, onCreate: interrupt}
	wantError(t, start(t, mock.serve(t, nil)).Run(ctx, "long", 1, smallToy(t).pipeline()), "context canceled")
	if want := []string{"id-1 JOB_STATE_CANCELLED"}; !slices.Equal(mock.cancelled, want) {
		t.Errorf("Dataflow was asked for %q, want %q", mock.cancelled, want)
	}
}

func TestJobThatCannotBeFoundIsNamed(t *testing.T) {
	mock := &mockDataflow{creates: []string{"create, cut"}, unlisted: 1000}
	err := start(t, mock.serve(t, nil)).Run(t.Context(), "hidden", 1, smallToy(t).pipeline())
	wantError(t, err, "Dataflow job "+mock.created[0].Name+" may still be running")
}

func TestRefusedJobIsNotLookedFor(t *testing.T) {
	mock := &mockDataflow{creates: []string{"403"}}
	err := start(t, mock.serve(t, nil)).Run(t.Context(), "refused", 1, smallToy(t).pipeline())
	if want := "job refused: submit it to Dataflow: Forbidden (HTTP 403)"; err == nil || err.Error() != want {
		t.Errorf("got error %v, want %q", err, want)
	}
}

func TestDataflowJobThatIsNotDone(t *testing.T) {
	for ending, want := range map[string]string{
		"FAILED": "id-1 failed: Quota exceeded", "CANCELLED": "id-1 was cancelled", "DRAINED": "id-1 was drained",
		"503": "id-1 was lost", "404": "id-1 was lost",
	} {
		mock := &mockDataflow{script: []string{"RUNNING", ending}}
		session := start(t, mock.serve(t, nil))
		wantError(t, session.Run(t.Context(), "doomed", 1, smallToy(t).pipeline()), want)
	}
}

func TestInterruptCancelsTheDataflowJob(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	mock := &mockDataflow{script: []string{"RUNNING"}, onPoll: interrupt}
	if err := start(t, mock.serve(t, nil)).Run(ctx, "long", 1, smallToy(t).pipeline()); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v, want context.Canceled", err)
	}
	if want := []string{"id-1 JOB_STATE_CANCELLED"}; !slices.Equal(mock.cancelled, want) {
		t.Errorf("Dataflow was asked for %q, want %q", mock.cancelled, want)
	}
}

func TestOnlyAJobThatRunsOnIsStray(t *testing.T) {
	for state, stray := range map[string]bool{"RUNNING": true, "CANCELLING": false, "DONE": false} {
		ctx, interrupt := context.WithCancel(t.Context())
		mock := &mockDataflow{script: []string{state}, onCreate: interrupt, refusesToCancel: true}
		err := start(t, mock.serve(t, nil)).Run(notice.With(ctx, func(string) {}), "long", 1, smallToy(t).pipeline())
		if !errors.Is(err, context.Canceled) || strings.Contains(err.Error(), "id-1 may still be running") != stray {
			t.Errorf("a job that is %s gave error %v", state, err)
		}
	}
}

func TestDataflowStartFindsAWrongProjectOrBucket(t *testing.T) {
	_, err := Start(t.Context(), new(mockDataflow).serve(t, map[string]string{"project": "other"}))
	wantError(t, err, "project other", "404")
	_, err = Start(t.Context(), new(mockDataflow).serve(t, map[string]string{"staging_location": "gs://absent"}))
	wantError(t, err, "bucket absent does not exist")
}

func TestTranslationGrowsWithTheJobAndFitsDataflow(t *testing.T) {
	job := smallToy(t)
	shortRequest, shortModel, err := TranslateForDataflow(t.Context(), job.pipeline())
	must(t, err)
	job.Rounds = Config{Name: "dataflow"}.RoundsPerJob()
	request, model, err := TranslateForDataflow(t.Context(), job.pipeline())
	must(t, err)
	t.Logf("%d rounds: a request of %d bytes, and a model of %d", job.Rounds, request, model)
	if shortRequest == 0 || model <= shortModel || request+model > DataflowSizeLimit {
		t.Errorf("a short job has a request of %d bytes, and a model of %d", shortRequest, shortModel)
	}
}
