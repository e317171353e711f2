// Package dataflow lists the options that pass through to Dataflow, for the command line and the runner.
package dataflow

// Flag describes one option.
type Flag struct {
	Name, Help string
	// Bool marks a flag that may be given without a value, which then is "true".
	Bool bool
}

// Flags lists them all. The names are Beam's.
var Flags = []Flag{
	{Name: "project", Help: "Google Cloud project that runs the jobs (required)"},
	{Name: "region", Help: "region that runs the jobs, such as us-central1 (required)"},
	{Name: "staging_location", Help: "gs:// folder for the worker binary and the job graphs (required)"},
	{Name: "temp_location", Help: "gs:// folder for Dataflow's own files (default: tmp in the staging location)"},
	{Name: "num_workers", Help: "machines that a job starts with (default: a thread for each shard)"},
	{Name: "max_num_workers", Help: "most machines that a job may have (without --num_workers, it starts with 64 at most)"},
	{Name: "autoscaling_algorithm", Help: "NONE or THROUGHPUT_BASED (default without --num_workers: NONE)"},
	{Name: "worker_machine_type", Help: "machine type, such as n2-highmem-4"},
	{Name: "number_of_worker_harness_threads", Help: "bundles that a machine works on at once"},
	{Name: "disk_size_gb", Help: "size of each machine's disk"},
	{Name: "disk_type", Help: "type of each machine's disk"},
	{Name: "worker_zone", Help: "zone for the machines"},
	{Name: "network", Help: "VPC network for the machines"},
	{Name: "subnetwork", Help: "subnetwork for the machines, as regions/REGION/subnetworks/NAME or a URL"},
	{Name: "no_use_public_ips", Help: "give the machines private addresses only", Bool: true},
	{Name: "service_account_email", Help: "service account that the workers act as"},
	{Name: "dataflow_kms_key", Help: "Cloud KMS key that encrypts Dataflow's own data; the index and scratch files need a default key on their bucket"},
	{Name: "sdk_container_image", Help: "container image for the workers (default: Beam's Go image)"},
	{Name: "labels", Help: `labels for the jobs, as JSON: {"team": "graphs"}`},
	{Name: "experiments", Help: "Dataflow experiments, separated by commas"},
	{Name: "dataflow_service_options", Help: "Dataflow service options, separated by commas"},
}
