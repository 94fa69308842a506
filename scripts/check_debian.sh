#!/usr/bin/env bash
# Run the README's two commands on this checkout in a bare Debian. It needs root and debootstrap.
#   check_debian.sh [SUITE [COMMAND]]   The system is kept in /var/tmp/bkf-SUITE, so a second run is quick.
set -euo pipefail
cd "$(dirname "$0")/.."
suite=${1:-trixie}
command=${2:-make demo && make test}
root=/var/tmp/bkf-$suite

if [ ! -e "$root/usr/bin/make" ] || [ -e "$root/debootstrap" ]; then
  debootstrap --variant=minbase --include=make,ca-certificates,git "$suite" "$root" >/dev/null
fi
# It reaches the packages as this machine does.
certificates=/usr/local/share/host-certificates.pem
cp /etc/resolv.conf /etc/hosts "$root/etc/"
cp /etc/ssl/certs/ca-certificates.crt "$root$certificates"
settings=(HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin "PIP_CERT=$certificates")
if index=$(python3 -m pip config get global.index-url 2>/dev/null); then settings+=("PIP_INDEX_URL=$index"); fi
mapfile -t -O ${#settings[@]} settings < <(env | grep -E '^(https?_proxy|no_proxy|PIP_INDEX_URL|OPENBLAS_\w+)=')

mkdir -p "$root/checkout" "$root/shared/data"
find "$root/checkout" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
git ls-files -z --cached --others --exclude-standard | tar -c --null --ignore-failed-read -T - | tar -x -C "$root/checkout"

# The mounts are private to this run, and end with it.
export root data=${BKF_TEST_DATA:-../shared/data}
unshare --mount bash -ec '
  for folder in proc sys dev; do mount --rbind "/$folder" "$root/$folder"; done
  if [ -d "$data" ]; then mount --bind "$data" "$root/shared/data"; else rmdir "$root/shared/data"; fi
  exec chroot "$root" env -i "$@"' - "${settings[@]}" bash -c "cd /checkout && $command"
