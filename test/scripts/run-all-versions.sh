#!/bin/bash
# Runs the server suites on the system's PostgreSQL, on 17 and on 18. Arguments go to run-tests.sh.
# No Debian release has 16: it is tested where it is installed, and by the GitHub workflow.
set -euo pipefail
source "$(dirname "$0")/lib/common.sh"
source "$CHECKOUT/test/scripts/lib/packages.sh"
source "$CHECKOUT/test/scripts/lib/server.sh"
source "$CHECKOUT/test/scripts/lib/totals.sh"

cd "$CHECKOUT"
for version in 15 16 17 18; do
	if ((version >= 17)) || system_offers "$version"; then
		add_run test/scripts/run-tests.sh --pg "$version" --suites 'regress tap isolation' "$@"
	else
		echo "== PostgreSQL $version is not run: this system has no package of it"
	fi
done
report_all_runs
