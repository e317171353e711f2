package server

import (
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

// roomCheck is how often a waiting connection looks for room. More often would cost a crowded server time.
const roomCheck = 2 * time.Millisecond

// connections is a listener that bounds how many connections are open. When they are used up, those that
// carry no request give way, so that idle clients cannot keep out a probe.
type connections struct {
	net.Listener
	most     int
	patience time.Duration
	// crowded says that a connection is waiting for room.
	crowded, closed atomic.Bool

	mutex sync.Mutex
	// idleSince has every open connection. Its time is zero during a request.
	idleSince map[net.Conn]time.Time
}

func limitConnections(listener net.Listener, l limits) *connections {
	return &connections{Listener: listener, most: l.connections, patience: l.patience, idleSince: map[net.Conn]time.Time{}}
}

func (c *connections) Accept() (net.Conn, error) {
	next, err := c.Listener.Accept()
	if err != nil {
		return nil, err
	}
	defer c.crowded.Store(false)
	for !c.admit(next) {
		if c.closed.Load() {
			_ = next.Close() // Nothing was sent on it.
			return nil, net.ErrClosed
		}
		c.crowded.Store(true)
		time.Sleep(roomCheck)
	}
	return next, nil
}

func (c *connections) Close() error {
	c.closed.Store(true)
	return c.Listener.Close()
}

// admit reports whether there was room, or whether closing the longest idle connection has made some.
func (c *connections) admit(next net.Conn) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if len(c.idleSince) >= c.most {
		var idlest net.Conn
		earliest := time.Now().Add(-c.patience)
		for open, since := range c.idleSince {
			if !since.IsZero() && since.Before(earliest) {
				idlest, earliest = open, since
			}
		}
		if idlest == nil {
			return false
		}
		delete(c.idleSince, idlest)
		_ = idlest.Close() // Its client may have closed it first.
	}
	c.idleSince[next] = time.Now()
	return true
}

// track is for http.Server's ConnState. A connection is active there once a request's headers are whole.
func (c *connections) track(conn net.Conn, state http.ConnState) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	_, open := c.idleSince[conn]
	switch {
	case !open:
	case state == http.StateActive:
		c.idleSince[conn] = time.Time{}
	case state == http.StateIdle:
		c.idleSince[conn] = time.Now()
	case state == http.StateClosed:
		delete(c.idleSince, conn)
	}
}
