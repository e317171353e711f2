// Package probe runs the probe of internal/diam/probe on many ranks.
//
// A probe searches each way from 32 random vertices, and back from where each search ended. If the way back
// was deeper, it turns once more. The 32 searches share one sweep, as the bits of a word. The result is a lower
// bound, so a build on one worker goes on until its probe is a 32nd below the target.
//
// If no edge leads to an earlier shard, each rank takes the searches to their ends among its own vertices, and
// goes on whenever a shorter way in arrives. A search then takes a superstep for each shard that a shortest
// path crosses, and not for each hop. The last turn is made only if the result is within two hops of the target.
//
// Any other graph, such as one with a strong component that fills several shards, is searched at one hop a
// superstep. That probe turns only once, and on a large graph it makes as few as four searches each way.
// The 32 short searches that plan a pass then run only if they are needed.
//
// A distributed probe gives up at twice the target in a build, and at four times the target in verify.
package probe
