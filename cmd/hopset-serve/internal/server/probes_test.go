package server

import (
	"bufio"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/reach"
)

const (
	healthy       = `{"status":"ok","snapshot":1}`
	healthRequest = "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
)

// connect opens a connection that stays open until the test ends, and sends some text on it.
func (r *running) connect(text string) net.Conn {
	conn := must(net.Dial("tcp", r.listener.Addr().String()))
	r.t.Cleanup(func() { conn.Close() })
	must(io.WriteString(conn, text))
	return conn
}

func readResponse(conn net.Conn) *http.Response {
	response := must(http.ReadResponse(bufio.NewReader(conn), nil))
	must(io.ReadAll(response.Body))
	return response
}

func TestIdleConnectionsGiveWayToAProbe(t *testing.T) {
	location := build(t, t.TempDir(), "a,b\n")
	for _, sent := range []string{"", "GET /hea", healthRequest} {
		s := start(t, Options{Index: location}, func(l *limits) { l.connections, l.patience = 4, 50*time.Millisecond })
		var idle []net.Conn
		for range 4 {
			conn := s.connect(sent)
			if sent == healthRequest {
				readResponse(conn)
			}
			idle = append(idle, conn)
		}
		s.expect("GET /healthz", 200, healthy)
		// Had the probe waited for the server's timeouts instead, these would all be gone.
		open := 0
		for _, conn := range idle {
			// A failure to send shows as a missing answer.
			_, _ = io.WriteString(conn, healthRequest[len(sent)%len(healthRequest):])
			answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
			if err == nil && answer.StatusCode == http.StatusOK {
				open++
			}
		}
		if open != 3 {
			t.Errorf("after %q, %d of 4 connections stayed open; want 3", sent, open)
		}
	}
}

func TestARequestInFlightKeepsItsConnection(t *testing.T) {
	s, reading, letGo := stalled(t, func(l *limits) { l.connections, l.patience = 1, 0 })
	var clients sync.WaitGroup
	clients.Go(func() { s.expect("GET /v1/count?source=a", 200, `{"count":2,"snapshot":1}`) })
	<-reading
	clients.Go(func() { s.expect("GET /healthz", 200, healthy) })
	s.awaitCrowd()
	letGo()
	clients.Wait()
}

func (r *running) awaitCrowd() {
	for !r.listener.crowded.Load() {
		time.Sleep(time.Millisecond)
	}
}

func TestABusyClientTakesTurnsWithAProbe(t *testing.T) {
	s := start(t, Options{Index: build(t, t.TempDir(), "a,b\n")}, func(l *limits) { l.connections, l.patience = 1, time.Hour })
	busy := s.connect(healthRequest)
	if readResponse(busy).Close {
		t.Fatal("a connection was closed though no other was waiting")
	}
	probe := s.connect(healthRequest)
	s.awaitCrowd()
	must(io.WriteString(busy, healthRequest))
	if !readResponse(busy).Close {
		t.Fatal("the busy client was not told to make room")
	}
	if readResponse(probe).StatusCode != http.StatusOK {
		t.Error("the probe failed")
	}
}

func TestProbesAreAnsweredDuringTheFirstCheck(t *testing.T) {
	location := build(t, "mem://"+t.Name(), "a,b\n")
	gate := make(chan struct{})
	letGo := sync.OnceFunc(func() { close(gate) })
	defer letGo()
	defer blob.Intercept(location, func(op, _ string) error {
		if op == "digest" {
			<-gate
		}
		return nil
	})()
	s := launch(t, Options{Index: location}, nil)
	s.expect("GET /healthz", 200, healthy)
	s.expect("GET /v1/count?source=a", 200, `{"count":2,"snapshot":1}`)
	s.expect("GET /readyz", 503, "still being checked")
	letGo()
	<-s.checked
	s.expect("GET /readyz", 200, healthy)
}

func TestDamageAtTheStartEndsTheServer(t *testing.T) {
	location := build(t, t.TempDir(), "a,b\n")
	path := must(filepath.Glob(location + "/data/*/edges-*"))[0]
	data := must(os.ReadFile(path))
	data[10] ^= 1
	check(t, os.WriteFile(path, data, 0o666))
	s := launch(t, Options{Index: location}, nil)
	select {
	case <-s.checked:
		t.Fatal("the server became ready")
	case <-s.ended:
	}
	err := s.stop()
	if !errors.Is(err, reach.ErrCorrupt) {
		t.Errorf("got %v", err)
	}
}
