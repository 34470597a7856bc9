# shellcheck shell=bash
# Adds up the closing lines of several test runs.

total_passed=0
total_failed=0

# Runs a command. Its failure counts even when it printed no closing line.
add_run() {
	local output status=0 passed=0 failed=0
	output=$(mktemp)
	echo "== $*"
	"$@" 2>&1 | tee "$output" || status=$?
	read -r passed _ failed _ < <(grep -aE '^[0-9]+ passed, [0-9]+ failed$' "$output" | tail -n 1) || true
	rm "$output"
	((status == 0 || failed > 0)) || failed=1
	total_passed=$((total_passed + passed))
	total_failed=$((total_failed + failed))
}

report_all_runs() {
	printf '== in all\n%d passed, %d failed\n' "$total_passed" "$total_failed"
	((total_failed == 0))
}
