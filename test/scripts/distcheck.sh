#!/bin/bash
# Installs the last commit as users would, from the archive and from a clone, and runs the
# README's first SQL example on each.
set -euo pipefail
source "$(dirname "$0")/lib/common.sh"
source "$CHECKOUT/test/scripts/lib/packages.sh"
source "$CHECKOUT/test/scripts/lib/server.sh"
source "$CHECKOUT/test/scripts/lib/workspace.sh"
source "$CHECKOUT/test/scripts/lib/cluster.sh"

from_archive() {
	unzip -q -d "$WORKSPACE/unpacked" "$("$CHECKOUT/test/scripts/dist.sh" "$WORKSPACE")"
	mv "$WORKSPACE"/unpacked/pgpg-* "$WORKSPACE/tree"
}

from_clone() {
	git clone --quiet "$CHECKOUT" "$WORKSPACE/tree"
}

readme_example() {
	awk '/^```sql/ { inside = 1; next } inside && /^```/ { exit } inside' "$WORKSPACE/tree/README.md"
}

try_installation() (
	echo "== ${1/_/ the }"
	temporary_workspace
	on_exit remove_workspace
	"$1"
	install_module
	create_cluster "$WORKSPACE/cluster"
	start_cluster "$WORKSPACE/cluster"

	example=$(readme_example)
	[[ $example ]] || die "README.md has no SQL example"
	psql -X --echo-all --set ON_ERROR_STOP=1 --pset pager=off <<<"$example"
)

need_packages gcc libc6-dev make rsync git unzip
use_server ''
try_installation from_archive
try_installation from_clone
echo "both installations ran the README's example"
