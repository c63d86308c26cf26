#!/usr/bin/env bash
# Run a command on a copy of this checkout, in a chroot of another Debian release, from apt's own mirror.
#   sudo scripts/other-debian.sh [bookworm | trixie | unstable] [command, by default: make test test-walkthroughs test-data]
# The release is trixie by default, or bookworm on a machine that is trixie itself.
set -euo pipefail
cd "$(dirname "$0")/.."
((EUID == 0)) || { echo "A chroot needs root. Run this with sudo." >&2; exit 1; }

source /etc/os-release
case "${1:-}" in
  bookworm | trixie | unstable) release=$1 && shift ;;
  *) release=$([[ "$VERSION_CODENAME" == trixie ]] && echo bookworm || echo trixie) ;;
esac
(($#)) || set -- make test test-walkthroughs test-data
root="${JK_CHROOT:-/var/tmp/jackknife-kriging-$release}"
data="${JK_DATA:-../shared/data}"

if [[ ! -e "$root/bootstrapped" ]]; then
  apt-get update
  apt-get install -y --no-install-recommends debootstrap
  mirror=$(apt-get indextargets --format '$(REPO_URI)' "Release: $VERSION_CODENAME" | sed -n 1p)
  debootstrap --variant=minbase --include=make,ca-certificates "$release" "$root" "$mirror"
  touch "$root/bootstrapped"
fi

# The chroot reaches the package indexes as this machine does.
for file in /etc/hosts /etc/resolv.conf /etc/pip.conf /etc/ssl/certs/ca-certificates.crt /etc/apt/apt.conf.d/*prox*; do
  if [[ -f "$file" ]]; then cp -L "$file" "$root$file"; fi
done
apt-config dump Acquire::Check-Valid-Until Acquire::Check-Date >"$root/etc/apt/apt.conf.d/99host"

mkdir -p "$root/src/plugin" "$root/src/shared/data"
find "$root/src/plugin" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
tar -c --exclude=./.venv --exclude=./build --exclude=./dist --exclude=__pycache__ . |
  tar -x --no-same-owner -C "$root/src/plugin"
if [[ -d "$data" ]]; then cp -r "$data/." "$root/src/shared/data"; fi

# The mounts live in a namespace of their own, and vanish with it.
exec unshare --mount bash -c '
  mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" &&
  exec chroot "$0" env -u JK_DATA -C /src/plugin PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 \
    PIP_CERT=/etc/ssl/certs/ca-certificates.crt "$@"' "$root" "$@"
