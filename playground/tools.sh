# shellcheck shell=bash
# What `build` and `test` share: finding a tool, installing it, or saying that it is missing.

missing() {
  echo "error: the playground needs $1" >&2
  exit 1
}

# install_packages DESCRIPTION PACKAGE...: installs Debian's packages if this is root, and else names them.
install_packages() {
  local description=$1
  shift
  if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
    missing "$description; on Debian 12, run: sudo apt-get install $*"
  fi
  echo "installing $*" >&2
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null ||
    missing "$description"
}

install_node_packages() {
  command -v npm >/dev/null || missing "Node.js 20 or later with npm, from https://nodejs.org"
  if [ ! node_modules/.package-lock.json -nt package-lock.json ]; then
    npm ci --no-audit --no-fund --ignore-scripts
  fi
}
