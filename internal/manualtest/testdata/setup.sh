# The shell of each page starts with this file.
set -euo pipefail

# The test has built the commands already, and is itself a part of "go test".
go() {
  case $1 in
  run) "${2#./cmd/}" "${@:3}" ;;
  install | test) ;;
  *) return 1 ;;
  esac
}

# A page starts the server in the background, so exec makes $! the server's own process.
hopset-serve() { exec hopset-serve --listen "$ADDRESS" "$@"; }

# A reader waits for the server to start, too.
await_server() {
  for _ in $(seq 600); do
    if curl --silent --fail --output /dev/null "http://$ADDRESS/readyz"; then
      return
    fi
    kill -0 $!
    sleep 0.05
  done
  return 1
}

# Without Graphviz, only the frame of its input is checked.
if ! command -v dot >/dev/null; then
  dot() { tr -d '\n' <"${!#}" | grep --quiet '^digraph {.* -> .*}$'; }
fi
