# shellcheck shell=bash
# Throwaway clusters. Each is one private directory, holding data/, server.log and the socket;
# none listens on the network.

# PostgreSQL refuses to run as root.
as_server() {
	local drop=()
	((EUID != 0)) || drop=(setpriv --reuid nobody --regid "$(id -g nobody)" --clear-groups)
	"${drop[@]}" env -C "$WORKSPACE/tree" HOME="$WORKSPACE" TMPDIR=/tmp "${SERVER_ENV[@]}" "$@"
}

make_server_dir() {
	mkdir -m 700 "$1"
	((EUID != 0)) || chown nobody "$1"
}

# Points the clients at this cluster, whatever the user's environment says.
use_cluster() {
	unset PGHOSTADDR PGSERVICE PGOPTIONS
	export PGHOST=$1 PGPORT=5432 PGUSER=postgres PGDATABASE=postgres
}

# create_cluster DIR SETTING...
create_cluster() {
	local dir=$1
	shift
	make_server_dir "$dir"
	as_server timeout --foreground --verbose 120 \
		initdb -D "$dir/data" -U postgres -A trust -E UTF8 --no-locale --no-sync >/dev/null
	printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$dir'" 'port = 5432' \
		'fsync = off' "$@" >>"$dir/data/postgresql.conf"
}

start_cluster() {
	use_cluster "$1"
	as_server pg_ctl start -s -D "$1/data" -l "$1/server.log" </dev/null || {
		tail -n 20 "$1/server.log" >&2
		die "the server did not start"
	}
}

remove_workspace() {
	stop_clusters "$WORKSPACE"
	rm -rf "$WORKSPACE"
}

# stop_clusters DIR [MODE]: stops every server whose data is below DIR.
stop_clusters() {
	local pid_file
	while read -r pid_file; do
		as_server pg_ctl stop -s -m "${2:-immediate}" -D "${pid_file%/*}" || true
	done < <(find "$1" -name postmaster.pid 2>/dev/null)
}
