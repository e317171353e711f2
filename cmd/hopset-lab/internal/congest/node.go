// Package congest simulates the CONGEST model (D. Peleg, "Distributed Computing: A Locality-
// Sensitive Approach", 2000), as section 6.1 of the paper states it. Rounds are synchronous. In each,
// a node may send one message of O(log n) bits on each link, which arrives as the round ends. Every
// edge is a link in both directions. A node sees its own name, n, its links and its inbox.
package congest

import (
	"fmt"
	"math/bits"
)

// KindBits is the size of a message's Kind.
const KindBits = 4

// Message is a small tag and four words. It holds no pointer, so nothing can travel beside it.
type Message struct {
	Kind       uint32
	A, B, C, D uint32
}

// WordBits is the size of each word in a network of n nodes: just enough to count to n.
func WordBits(n int) int { return bits.Len(uint(n)) }

// MessageBits is the bandwidth of a link, in each direction and round.
func MessageBits(n int) int { return KindBits + 4*WordBits(n) }

// Link is what a node knows of a neighbour.
type Link struct {
	Neighbour uint32
	// Out is set if there is an edge to the neighbour, and In if there is one from it.
	Out, In bool
}

// Delivery is a message and the port that it came in by.
type Delivery struct {
	Message
	Port int32
}

// Program is a node's part in one phase. It is called in the phase's first round, in any round
// that begins with mail, and in a round that it asked for. It may use the node and its own state,
// and must not keep the node or the inbox.
type Program func(node *Node, inbox []Delivery)

// Node is a program's only view of the network.
type Node struct {
	network *Network
	name    uint32
	// The node's ports are the network's from firstPort on.
	firstPort, degree int
}

// Name is the node's vertex.
func (v *Node) Name() uint32 { return v.name }

// Round counts from 0 at the start of the phase.
func (v *Node) Round() int { return v.network.round }

// Degree counts the node's links. Their ports are numbered from 0.
func (v *Node) Degree() int { return v.degree }

// Link describes the link on a port.
func (v *Node) Link(port int) Link { return v.network.links[v.firstPort:][:v.degree][port] }

// Send puts a message on a link. One that the model forbids ends the run with a Violation.
func (v *Node) Send(port int, m Message) {
	network := v.network
	if uint(port) >= uint(v.degree) {
		v.violate(fmt.Sprintf("sent on port %d of %d", port, v.degree))
		return
	}
	if m.Kind>>KindBits != 0 || uint64(m.A|m.B|m.C|m.D)>>network.wordBits != 0 {
		v.violate(fmt.Sprintf("sent %+v; want a kind of %d bits and words of %d", m, KindBits, network.wordBits))
		return
	}
	wire := &network.wires[v.firstPort+port]
	if wire.usedAt == network.tick {
		v.violate(fmt.Sprintf("sent twice to node %d; want one message a round", v.Link(port).Neighbour))
		return
	}
	wire.usedAt = network.tick
	network.deliver(wire, &m)
}

// WakeAt asks for a call in a later round, with or without mail.
func (v *Node) WakeAt(round int) {
	if round <= v.Round() {
		v.violate(fmt.Sprintf("asked to wake in round %d, which is not to come", round))
		return
	}
	v.network.setAlarm(v.name, round)
}

// FinishAt says in which round the node will take the phase to be over. All must name the same one,
// so a program has to detect its own termination or follow a schedule.
func (v *Node) FinishAt(round int) {
	if round < v.Round() {
		v.violate(fmt.Sprintf("finished in round %d, which is past", round))
		return
	}
	v.network.nodes[v.name].finishAt = round
}

// Violation is a breach of the model.
type Violation struct {
	Phase string
	Round int
	Node  uint32
	What  string
}

func (e *Violation) Error() string {
	return fmt.Sprintf("in round %d of %s, node %d %s", e.Round, e.Phase, e.Node, e.What)
}

func (v *Node) violate(what string) { v.network.violate(v.name, what) }
