package index

// Settings are the options that an append inherits.
type Settings struct {
	Algorithm    string  `json:"algorithm"`
	TargetHops   int     `json:"target_hops"`
	MaxShortcuts float64 `json:"max_shortcuts"`
	Seed         uint64  `json:"seed,string"`
	// Shards and WorkerEdges are present if the user chose them.
	Shards      int    `json:"shards,omitempty"`
	WorkerEdges *int64 `json:"worker_edges,omitempty"`
	// Columns and Undirected decide which way the input's edges point.
	Columns    string `json:"columns,omitempty"`
	Undirected bool   `json:"undirected,omitempty"`
	// Where and Null decide which rows are edges.
	Where string `json:"where,omitempty"`
	Null  string `json:"null,omitempty"`
	// Format, Header and Quotes are the first values that were given. An update that leaves one out is warned
	// where that matters, and does not inherit it.
	Format string `json:"format,omitempty"`
	Header string `json:"header,omitempty"`
	Quotes string `json:"quotes,omitempty"`
	// Titles are those of the tail and the head, if only their order told them apart, and Spaces are
	// the ID spaces that the input declared. Each item ends in a newline.
	Titles string `json:"titles,omitempty"`
	Spaces string `json:"spaces,omitempty"`
	// Named says that some input had numbers, and a table of their names. An update that seems to lack one is warned.
	Named bool `json:"named,omitempty"`
}
