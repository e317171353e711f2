package runner

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/graphx"
	pipepb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/pipeline_v1"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/dataflow/dataflowlib"
	df "google.golang.org/api/dataflow/v1b3"
	"google.golang.org/protobuf/proto"
)

// DataflowSizeLimit is Dataflow's limit, in bytes, on the description of a job.
const DataflowSizeLimit = 10_000_000

// TranslateForDataflow prepares a job as Run would on Dataflow, and uses no network. It gives the bytes of
// the request that creates the job, and of the pipeline's graph.
func TranslateForDataflow(ctx context.Context, p *beam.Pipeline) (requestBytes, modelBytes int, err error) {
	initBeam()
	const staging = "gs://bucket/staging"
	config := Config{Name: dataflowRunner, Dataflow: map[string]string{
		"project": "project", "region": "us-central1", "staging_location": staging,
	}}
	worker := &pipepb.ArtifactUrlPayload{Url: staging + "/worker", Sha256: strings.Repeat("0", 2*sha256.Size)}
	request, model, err := translate(ctx, config, job{jobName("offline", "00000000", 1), 1, p}, worker, staging+"/model")
	if err != nil {
		return 0, 0, err
	}
	encoded, err := json.Marshal(request)
	return len(encoded), len(model), err
}

// translate gives the request that creates a job, and the model to put at modelURL beforehand.
func translate(ctx context.Context, config Config, j job, worker *pipepb.ArtifactUrlPayload, modelURL string) (*df.Job, []byte, error) {
	options, err := config.dataflowOptions()
	if err != nil {
		return nil, nil, err
	}
	options.Name, options.WorkerHash = j.name, worker.GetSha256()
	sizeJob(options, j.ranks)
	model, err := environment{
		urn:       graphx.URNEnvDocker,
		payload:   &pipepb.DockerPayload{ContainerImage: options.ContainerImage},
		binaryURN: graphx.URNArtifactURLType,
		binary:    worker,
	}.model(j.pipeline)
	if err != nil {
		return nil, nil, err
	}
	encoded, err := proto.Marshal(model)
	if err != nil {
		return nil, nil, err
	}
	hash := sha256.Sum256(encoded)
	request, err := dataflowlib.Translate(ctx, model, options, worker.GetUrl(), modelURL, hex.EncodeToString(hash[:]))
	if err != nil {
		return nil, nil, err
	}
	request.ClientRequestId = j.name // With it, a repeated request fails, and creates no second job.
	return request, encoded, nil
}
