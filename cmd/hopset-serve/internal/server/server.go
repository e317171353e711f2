// Package server is hopset-serve: package reach behind HTTP, as docs/serving.md describes it.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/machine"
)

// Options are the command's flags.
type Options struct {
	Index, Listen, TokenFile string
	Memory                   int64
	Log                      *slog.Logger
	// Ready is called once the first snapshot has passed its check.
	Ready func(url string)
}

// Server has an open index and a listening socket.
type Server struct {
	log       *slog.Logger
	limits    limits
	token     token
	metrics   *metrics
	snapshots *follower
	listener  *connections
	ready     func(url string)
	// inFlight has a unit for each request, and bodies one for each byte that a batch of pairs takes.
	inFlight, bodies *semaphore.Weighted
	// suggesting is held while near names are looked for.
	suggesting sync.Mutex
}

func usage(format string, args ...any) error { return fault.New(fault.ErrUsage, format, args...) }

// Listen checks the options, and opens the index and the socket. Serve must follow.
func Listen(ctx context.Context, opts Options) (*Server, error) {
	return listen(ctx, opts, newLimits(opts.Memory))
}

func listen(ctx context.Context, opts Options, l limits) (*Server, error) {
	if opts.Index == "" {
		return nil, usage("--index is missing: give a folder or gs://bucket/prefix")
	}
	if opts.Memory < LeastMemory {
		return nil, usage("--memory is %d bytes; want %s or more", opts.Memory, machine.FormatSize(LeastMemory))
	}
	s := &Server{
		log: opts.Log, ready: opts.Ready, limits: l, metrics: newMetrics(),
		inFlight: semaphore.NewWeighted(l.requests), bodies: semaphore.NewWeighted(l.batchBytes),
	}
	address, err := net.ResolveTCPAddr("tcp", opts.Listen)
	if err != nil {
		return nil, usage("--listen: %v; want HOST:PORT", err)
	}
	s.token, err = readToken(opts.TokenFile)
	if err != nil {
		return nil, err
	}
	if s.token == nil && !address.IP.IsLoopback() {
		return nil, usage("--listen %s is not on loopback, so it needs --token-file", opts.Listen)
	}
	s.snapshots, err = newFollower(ctx, opts.Index, l.readerBytes, s.log, s.metrics)
	if err != nil {
		return nil, err
	}
	// Plain "tcp" would take 0.0.0.0 for every IPv6 address as well.
	network := "tcp"
	if address.IP.To4() != nil {
		network = "tcp4"
	}
	listener, err := net.ListenTCP(network, address)
	if err != nil {
		return nil, err
	}
	s.listener = limitConnections(listener, l)
	return s, nil
}

// URL is where the server listens.
func (s *Server) URL() string { return "http://" + s.listener.Addr().String() }

// Serve answers requests until the context ends. Those in flight then have a while to finish. It checks the
// first snapshot meanwhile, which may take minutes, and fails if that is damaged.
func (s *Server) Serve(ctx context.Context) error {
	requests, cutOff := context.WithCancel(context.WithoutCancel(ctx))
	var background sync.WaitGroup
	defer s.snapshots.close()
	defer background.Wait()
	defer cutOff()
	failed := make(chan error, 2)
	background.Go(func() {
		if err := s.snapshots.checkFirst(requests); err != nil {
			failed <- err
			return
		}
		s.ready(s.URL())
		s.snapshots.follow(requests, s.limits.poll)
	})
	server := &http.Server{
		Handler: s.routes(), BaseContext: func(net.Listener) context.Context { return requests },
		MaxHeaderBytes: maxHeaderBytes, ReadHeaderTimeout: headerTime, ReadTimeout: s.limits.questionTime,
		WriteTimeout: s.limits.questionTime + s.limits.writeTime, IdleTimeout: idleTime,
		ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelWarn), ConnState: s.listener.track,
	}
	go func() { failed <- server.Serve(s.listener) }()
	select {
	case err := <-failed:
		_ = server.Close() // The first error is the one to report.
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(requests, s.limits.grace)
	defer cancel()
	err := server.Shutdown(grace)
	if !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return errors.Join(fmt.Errorf("requests were cut off, %v after the signal to stop", s.limits.grace), server.Close())
}
