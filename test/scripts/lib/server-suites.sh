# shellcheck shell=bash
# The suites that run against a server. Each job has its own directory and cluster under $RUN.

# The server's test programs and Perl modules.
server_test_dir() {
	realpath "$(dirname "$("$PG_CONFIG" --pgxs)")/../test"
}

# diff_suite SUITE DIR DRIVER ARGUMENT...: runs a pg_regress-like driver on the tests in DIR.
diff_suite() {
	local out=$LOGS/$1 cluster=$RUN/$1 dir=$2 driver status=0
	driver=$(server_test_dir)/$3
	shift 3

	# A worker's snapshot would now and then keep a test's VACUUM from removing rows.
	create_cluster "$cluster" 'autovacuum = off'
	start_cluster "$cluster"
	cd "$WORKSPACE/tree" || return
	mkdir "$out"
	"${TIME_LIMIT[@]}" "$driver" --bindir= --outputdir="$out" "$@" || status=$?
	stop_clusters "$cluster"

	cp "$cluster/server.log" "$out/"
	grep -aE -A 12 'ERROR: AddressSanitizer|runtime error:|terminated by signal' "$out/server.log" &&
		status=1
	[[ ! -s $out/regression.diffs ]] || cat "$out/regression.diffs"
	[[ -z $ACCEPT ]] || accept_results "$out/results" "$dir/expected"
	return "$status"
}

accept_results() {
	local result
	for result in "$1"/*.out; do
		[[ $(chosen_files "$result") ]] || continue
		mkdir -p "$CHECKOUT/$2"
		cp "$result" "$CHECKOUT/$2/"
	done
}

# start_diff_suite SUITE DIR DRIVER NAME...: the options come from the Makefile's SUITE_OPTS.
start_diff_suite() {
	local suite=$1 dir=$2 driver=$3 name options
	shift 3
	(($#)) || return 0

	# The driver gives up at a missing expected file; an empty one makes an ordinary failure.
	mkdir -p "$WORKSPACE/tree/$dir/expected"
	for name in "$@"; do
		touch "$WORKSPACE/tree/$dir/expected/$name.out"
	done
	read -ra options < <(make_in_tree "print-${suite^^}_OPTS")
	start_job "$suite" diff_suite "$suite" "$dir" "$driver" "${options[@]}" "$@"
}

suite_regress() {
	local all names
	read -ra all < <(make_in_tree print-REGRESS)
	mapfile -t names < <(chosen "${all[@]}")
	if ((${#names[@]})) && [[ ${all[0]} == setup && ${names[0]} != setup ]]; then
		names=(setup "${names[@]}")
	fi
	start_diff_suite regress . regress/pg_regress "${names[@]}"
}

suite_isolation() {
	local names
	read -ra names < <(make_in_tree print-ISOLATION)
	mapfile -t names < <(chosen "${names[@]}")
	start_diff_suite isolation test/isolation isolation/pg_isolation_regress "${names[@]}"
}

tap_test() {
	local dir=$RUN/tap.$1 tools status=0
	tools=$(server_test_dir)
	make_server_dir "$dir"
	# PostgreSQL 15 reads TESTDIR; later versions read the other two.
	as_server TESTDIR="$dir" TESTDATADIR="$dir/tmp_check" TESTLOGDIR="$dir/tmp_check/log" \
		TMPDIR="$dir" PG_REGRESS="$tools/regress/pg_regress" \
		"${TIME_LIMIT[@]}" perl -I "$tools/perl" -I test/perl "test/tap/$1.pl" || status=$?
	stop_clusters "$dir"
	if [[ -d $dir/tmp_check/log ]]; then
		cp -r "$dir/tmp_check/log" "$LOGS/tap.$1"
		((status == 0)) || tail -n 20 "$LOGS/tap.$1"/regress_log_* | sed 's/^/# /'
	fi
	rm -rf "$dir"
	return "$status"
}

start_tap_tests() {
	local name
	for name in $(chosen_files "$@"); do
		need_packages perl libipc-run-perl procps gdb
		start_job "tap.$name" tap_test "$name"
	done
}

suite_tap() {
	start_tap_tests "$WORKSPACE"/tree/test/tap/*.pl
}

# The TAP tests that can run for longer.
suite_stress() {
	local file files=()
	for file in "$WORKSPACE"/tree/test/tap/*.pl; do
		if [[ ${file##*/} == *stress* ]] || grep -qi soak "$file"; then
			files+=("$file")
		fi
	done
	start_tap_tests "${files[@]}"
}
