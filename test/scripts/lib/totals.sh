# shellcheck shell=bash
# Adds up the closing lines of several test runs.

# Files, so that a run in the background can be counted too.
RUNS=$(mktemp -d)
trap 'rm -rf "$RUNS"' EXIT

# Runs a command. Its failure counts even when it printed no closing line.
add_run() {
	local output status=0 passed=0 failed=0
	output=$(mktemp -p "$RUNS")
	echo "== $*"
	"$@" 2>&1 | tee "$output" || status=$?
	read -r passed _ failed _ < <(grep -aE '^[0-9]+ passed, [0-9]+ failed$' "$output" | tail -n 1) || true
	((status == 0 || failed > 0)) || failed=1
	echo "${passed:-0} ${failed:-0}" >>"$RUNS/counts"
}

report_all_runs() {
	echo '== in all'
	report_counts "$RUNS/counts"
}
