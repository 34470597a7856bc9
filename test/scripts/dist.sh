#!/bin/bash
# Makes the PGXN archive from the last commit, and prints its path.
#
#   dist.sh [DIRECTORY]    where to put it; the checkout by default
set -euo pipefail
source "$(dirname "$0")/lib/common.sh"
source "$CHECKOUT/test/scripts/lib/packages.sh"

need_packages git
version=$(git -C "$CHECKOUT" show HEAD:META.json | sed -n 's/^  "version": "\(.*\)",$/\1/p')
[[ $version ]] || die "META.json gives no version"
archive=$(realpath "${1:-$CHECKOUT}")/pgpg-$version.zip

git -C "$CHECKOUT" archive --format=zip --prefix="pgpg-$version/" --output="$archive" HEAD
echo "$archive"
