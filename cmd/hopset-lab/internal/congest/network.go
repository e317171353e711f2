package congest

import (
	"fmt"
	"slices"

	"github.com/hopset/hopset/internal/digraph"
)

// Cost is what a phase took, counted as it ran.
type Cost struct {
	Phase    string `json:"phase"`
	Rounds   int    `json:"rounds"`
	Messages int    `json:"messages"`
}

// Network runs phases, one after another, on the undirected form of a digraph. Its time follows the
// messages sent, not the rounds: a node without mail or an alarm is not called.
//
// At first only one node is awake, and the others wake when mail reaches them. Nodes in another
// piece of the network therefore never run.
type Network struct {
	links    []Link
	wires    []wire
	nodes    []nodeState
	wordBits uint
	awake    []uint32
	costs    []Cost

	phase           string
	round, messages int
	// tick numbers the rounds in which something ran, over all phases.
	tick int
	// Mail for the next round goes to sending, while programs read received.
	received, sending postOffice
	alarms            map[int][]uint32
	violation         *Violation
}

// wire is one direction of a link.
type wire struct {
	to uint32
	// farPort is the link's port at the other end.
	farPort int32
	usedAt  int
}

type nodeState struct {
	finishAt int
	awake    bool
}

const unfinished = -1

// postOffice holds one round's mail. A node has a slot for each port, so none is ever allocated.
type postOffice struct {
	slots []Delivery
	boxes []mailbox
	due   []uint32
}

type mailbox struct {
	// firstPort ends the previous node's slots, so there is one mailbox more than there are nodes.
	firstPort, filled uint32
}

// NewNetwork lays the links of g, with only the given node awake.
func NewNetwork(g *digraph.Graph, awake uint32) *Network {
	n := g.Vertices()
	w := &Network{nodes: make([]nodeState, n), wordBits: uint(WordBits(n)), awake: []uint32{awake}}
	w.nodes[awake].awake = true
	boxes := make([]mailbox, n+1)
	portsMet := make([]int32, n)
	for v := range uint32(n) {
		heads, tails := g[digraph.Forward].Of(v), g[digraph.Reverse].Of(v)
		neighbours := slices.Concat(heads, tails)
		for _, u := range digraph.SortedSet(neighbours) {
			_, out := slices.BinarySearch(heads, u)
			_, in := slices.BinarySearch(tails, u)
			w.links = append(w.links, Link{u, out, in})
			// Ports are in order of name, which is the order in which this loop meets u.
			w.wires = append(w.wires, wire{to: u, farPort: portsMet[u]})
			portsMet[u]++
		}
		boxes[v+1].firstPort = uint32(len(w.links))
	}
	w.received = postOffice{slots: make([]Delivery, len(w.links)), boxes: boxes}
	w.sending = postOffice{slots: make([]Delivery, len(w.links)), boxes: slices.Clone(boxes)}
	return w
}

// Costs lists the phases in the order first run. Runs that share a name are added up.
func (w *Network) Costs() []Cost { return slices.Clone(w.costs) }

// Run runs one phase to its end. The error is a *Violation, after which the network stays stopped.
func (w *Network) Run(phase string, program Program) error {
	w.phase, w.round, w.messages, w.alarms = phase, 0, 0, map[int][]uint32{0: slices.Clone(w.awake)}
	for v := range w.nodes {
		w.nodes[v].finishAt = unfinished
	}
	for w.violation == nil {
		w.runRound(program)
		if !w.advance() {
			w.finish()
			break
		}
	}
	if w.violation != nil {
		return w.violation
	}
	return nil
}

func (w *Network) runRound(program Program) {
	w.tick++
	w.received, w.sending = w.sending, w.received
	office := &w.received
	alarms := w.alarms[w.round]
	delete(w.alarms, w.round)
	for _, v := range digraph.SortedSet(alarms) {
		if office.boxes[v].filled == 0 {
			office.due = append(office.due, v)
		}
	}
	node := Node{network: w}
	for _, v := range office.due {
		if !w.nodes[v].awake {
			w.nodes[v].awake, w.awake = true, append(w.awake, v)
		}
		box := office.boxes[v]
		node.name, node.firstPort, node.degree = v, int(box.firstPort), int(office.boxes[v+1].firstPort-box.firstPort)
		end := box.firstPort + box.filled
		program(&node, office.slots[box.firstPort:end:end])
		office.boxes[v].filled = 0
	}
	office.due = office.due[:0]
}

// advance moves to the next round in which anything happens, if there is one.
func (w *Network) advance() bool {
	if len(w.sending.due) > 0 {
		w.round++
		return true
	}
	next := 0
	for round := range w.alarms {
		if next == 0 || round < next {
			next = round
		}
	}
	w.round = max(w.round, next)
	return next > 0
}

// finish checks that the nodes agree on when the phase ends, and charges for it.
func (w *Network) finish() {
	end := w.nodes[w.awake[0]].finishAt
	for _, v := range w.awake {
		switch at := w.nodes[v].finishAt; {
		case at == unfinished:
			w.violate(v, "cannot tell that the phase is over")
		case at != end:
			w.violate(v, fmt.Sprintf("finishes in round %d, but node %d in round %d", at, w.awake[0], end))
		case at < w.round:
			w.violate(v, fmt.Sprintf("finished in round %d, before the phase was quiet", at))
		}
	}
	i := slices.IndexFunc(w.costs, func(c Cost) bool { return c.Phase == w.phase })
	if i < 0 {
		i, w.costs = len(w.costs), append(w.costs, Cost{Phase: w.phase})
	}
	w.costs[i].Rounds += end
	w.costs[i].Messages += w.messages
}

func (w *Network) deliver(along *wire, m *Message) {
	office := &w.sending
	box := &office.boxes[along.to]
	if box.filled == 0 {
		office.due = append(office.due, along.to)
	}
	slot := &office.slots[box.firstPort+box.filled]
	// Word by word, because a wide copy of words just written stalls the processor.
	slot.Kind, slot.A, slot.B, slot.C, slot.D, slot.Port = m.Kind, m.A, m.B, m.C, m.D, along.farPort
	box.filled++
	w.messages++
}

func (w *Network) setAlarm(v uint32, round int) { w.alarms[round] = append(w.alarms[round], v) }

func (w *Network) violate(v uint32, what string) {
	if w.violation == nil {
		w.violation = &Violation{w.phase, w.round, v, what}
	}
}
