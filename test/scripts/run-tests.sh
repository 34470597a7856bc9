#!/bin/bash
# Builds a private copy of the checkout and tests it. The options' names for `make test` are
# on the right.
#
#   run-tests.sh [OPTION...] [TEST...]                                               TESTS
#
#   --suites 'A B'   of unit, cross, regress, isolation, tap (default: all of them)  SUITES
#                    and stress (the part of tap that reads PGPG_SOAK_SECONDS)
#   --pg VERSION     use this PostgreSQL, in a Debian root if the system lacks it    PG
#   --scratch NAME   keep the build for the next run; `scratch.sh stop` removes it   SCRATCH
#   --accept         copy the chosen tests' output over their expected files         ACCEPT=1
#   --sanitize       build the module under ASan and UBSan
#   --coverage       report the lines that never ran, in test-results/coverage/
#
# A TEST is a file's name without directory and extension. Logs and diffs of a failed run are
# kept under test-results/. PGPG_JOBS limits the tests run at once, PGPG_TEST_TIMEOUT their seconds.
# The module is built with its assertions on, unless ASSERTIONS is set and empty.
set -euo pipefail
shopt -s nullglob
source "$(dirname "$0")/lib/common.sh"
source "$CHECKOUT/test/scripts/lib/packages.sh"
source "$CHECKOUT/test/scripts/lib/server.sh"
source "$CHECKOUT/test/scripts/lib/workspace.sh"
source "$CHECKOUT/test/scripts/lib/cluster.sh"
source "$CHECKOUT/test/scripts/lib/jobs.sh"
source "$CHECKOUT/test/scripts/lib/coverage.sh"
source "$CHECKOUT/test/scripts/lib/unit-suites.sh"
source "$CHECKOUT/test/scripts/lib/server-suites.sh"

export ASSERTIONS=${ASSERTIONS-1}
arguments=("$@")
suites='regress tap isolation unit cross' version='' scratch='' sanitize='' ACCEPT='' COVERAGE='' tests=()
while (($#)); do
	case $1 in
	--suites) suites=${2:?} && shift ;;
	--pg) version=${2:?} && shift ;;
	--scratch) scratch=${2:?} && shift ;;
	--accept) ACCEPT=yes ;;
	--sanitize) sanitize=yes ;;
	--coverage) COVERAGE=yes ;;
	-*) usage ;;
	*) tests+=("$1") ;;
	esac
	shift
done

# Prints those of the names that were asked for.
chosen() {
	local name
	for name in "$@"; do
		[[ ${#tests[@]} == 0 || " ${tests[*]} " == *" $name "* ]] || continue
		# These count what sketches and copies of families save, and an unknown server reads neither.
		[[ $MODULE_CFLAGS != *PGPG_KNOWN_SERVER=0* ||
			! $name =~ (sketches|family_cache|target_recall)$ ]] || continue
		echo "$name"
	done
}

chosen_files() {
	local names=("${@##*/}")
	chosen "${names[@]%.*}"
}

keep_logs() {
	local kept
	kept=test-results/$(date +%Y%m%d-%H%M%S)-$$
	mkdir -p "$CHECKOUT/test-results"
	cp -r "$LOGS" "$CHECKOUT/$kept"
	ln -sfn "${kept##*/}" "$CHECKOUT/test-results/latest"
	((EUID != 0)) || chown -hR --reference="$CHECKOUT" "$CHECKOUT/test-results"
	echo "logs and diffs: $kept"
}

clean_up() {
	stop_jobs
	stop_clusters "$RUN"
	rm -rf "$RUN"
	[[ $scratch ]] || rm -rf "$WORKSPACE"
}

for suite in $suites; do
	declare -F "suite_$suite" >/dev/null || die "no suite is named $suite"
done
for name in "${tests[@]}"; do
	[[ $(find "$CHECKOUT"/{sql,test} -name "$name.*") ]] || die "no test is named $name"
done

needs_server=''
[[ ! $suites =~ regress|isolation|tap|stress ]] || needs_server=yes
[[ -z $needs_server ]] || use_server "$version" "${arguments[@]}"
: "${PG_CONFIG:=}"

if [[ $scratch ]]; then
	name_workspace "$scratch"
	mkdir -p "$WORKSPACE"
else
	temporary_workspace
fi
RUN=$WORKSPACE/run.$$
LOGS=$RUN/logs
on_exit clean_up
mkdir -p "$LOGS"
touch "$LOGS/counts"

copy_sources
[[ -z $COVERAGE ]] || begin_coverage
if [[ $needs_server ]]; then
	echo "building for $("$PG_CONFIG" --version)"
	[[ -z $sanitize ]] || sanitize_module
	install_module
	make_in_tree report-skipped
fi

for suite in $suites; do
	"suite_$suite"
done
wait

[[ -s $LOGS/counts ]] || die "these suites have no such test to run: $suites"
[[ -z $COVERAGE ]] || report_coverage
report_counts "$LOGS/counts" >/dev/null || keep_logs
report_counts "$LOGS/counts"
