package flink_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

// host is a network namespace with a disk of its own. Its one link leads to a switch, which leads nowhere else.
type host struct {
	name, address, namespace string
	// disk is what its programs see as /tmp.
	disk string
}

func run(t *testing.T, line ...string) {
	t.Helper()
	output, err := exec.Command(line[0], line[1:]...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", line, err, output)
	}
}

func addNamespace(t *testing.T, name string) string {
	namespace := fmt.Sprintf("hopset-%d-%s", os.Getpid(), name)
	run(t, "ip", "netns", "add", namespace)
	t.Cleanup(func() { run(t, "ip", "netns", "delete", namespace) })
	return namespace
}

// startNetwork makes the hosts, which last until the test ends.
func startNetwork(t *testing.T, names ...string) map[string]host {
	switchboard := addNamespace(t, "switch")
	run(t, "ip", "-n", switchboard, "link", "add", "switch", "up", "type", "bridge")
	hosts, directory := map[string]host{}, "127.0.0.1 localhost\n"
	for i, name := range names {
		// These addresses are reserved for documentation.
		h := host{name, fmt.Sprint("192.0.2.", i+1), addNamespace(t, name), t.TempDir()}
		port := fmt.Sprint("port", i)
		run(t, "ip", "-n", switchboard, "link", "add", port, "type", "veth", "peer", "name", "eth0", "netns", h.namespace)
		run(t, "ip", "-n", switchboard, "link", "set", port, "master", "switch", "up")
		run(t, "ip", "-n", h.namespace, "address", "add", h.address+"/24", "dev", "eth0")
		run(t, "ip", "-n", h.namespace, "link", "set", "lo", "up")
		h.setLink(t, "up")
		hosts[name] = h
		directory += h.address + " " + name + "\n"
	}
	for _, h := range hosts {
		must(t, os.WriteFile(filepath.Join(h.disk, "hosts"), []byte(directory), 0o666))
	}
	return hosts
}

func (h host) setLink(t *testing.T, state string) {
	run(t, "ip", "-n", h.namespace, "link", "set", "eth0", state)
}

// boot runs in new namespaces. It hides the other hosts' disks, and keeps the rest of the system from being written.
const boot = `hostname "$1" && mount --bind "$2" /tmp && mount --bind /tmp/hosts /etc/hosts &&
mount -t tmpfs tmpfs /dev/shm && mount -o remount,bind,ro / && cd /tmp && shift 2 && exec "$@"`

// command runs a program on the host. With process IDs of its own, it takes its children along when it is killed.
func (h host) command(ctx context.Context, line ...string) *exec.Cmd {
	enter := []string{"netns", "exec", h.namespace, "unshare", "--mount", "--uts", "--pid", "--mount-proc", "--kill-child", "sh", "-c", boot, "sh", h.name, h.disk}
	command := exec.CommandContext(ctx, "ip", slices.Concat(enter, line)...)
	command.Env = []string{"PATH=" + os.Getenv("PATH"), "JAVA_HOME=" + os.Getenv("JAVA_HOME"), "HOME=/tmp"}
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return command
}

// serve runs a program until the test ends, and gives the path of its log. After a failure it shows the log's end.
func (h host) serve(t *testing.T, line ...string) string {
	log, err := os.Create(filepath.Join(h.disk, "server.log"))
	must(t, err)
	server := h.command(t.Context(), line...)
	server.Stdout, server.Stderr = log, log
	must(t, server.Start())
	t.Cleanup(func() {
		_ = server.Wait() // It is killed.
		must(t, log.Close())
		text, err := os.ReadFile(log.Name())
		if err == nil && t.Failed() {
			lines := slices.Collect(strings.Lines(string(text)))
			t.Logf("the log of %s ends:\n%s", h.name, strings.Join(lines[max(len(lines)-40, 0):], ""))
		}
	})
	return log.Name()
}

// within calls open in the host's network. A socket stays in the network in which it was opened.
func (h host) within(open func() error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	own, err := os.Open("/proc/thread-self/ns/net")
	if err != nil {
		return err
	}
	defer own.Close()
	other, err := os.Open("/run/netns/" + h.namespace)
	if err != nil {
		return err
	}
	defer other.Close()
	if err := unix.Setns(int(other.Fd()), unix.CLONE_NEWNET); err != nil {
		return err
	}
	return errors.Join(open(), unix.Setns(int(own.Fd()), unix.CLONE_NEWNET))
}

func (h host) listen(t *testing.T, port int) (listener net.Listener) {
	must(t, h.within(func() (err error) {
		listener, err = net.Listen("tcp4", fmt.Sprint(h.address, ":", port))
		return err
	}))
	return listener
}

// client makes requests from the host. It takes addresses only, since a name would be looked up on another thread.
func (h host) client() *http.Client {
	dial := func(_ context.Context, _, address string) (connection net.Conn, err error) {
		err = h.within(func() (err error) {
			connection, err = net.Dial("tcp4", address)
			return err
		})
		return connection, err
	}
	return &http.Client{Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true}}
}
