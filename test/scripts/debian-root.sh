#!/bin/bash
# Other PostgreSQL versions, with pgvector, each in a Debian root of its own.
#
#   debian-root.sh create 17|18             bootstrap it unless it is cached; print its path
#   debian-root.sh run 17|18 COMMAND...     run a command there, as root
#
# The command sees this checkout and /tmp at their usual paths, and the PGPG_* variables.
# PGPG_ROOTS is where the roots are kept (default /var/cache/pgpg).
set -euo pipefail
source "$(dirname "$0")/lib/common.sh"
source "$CHECKOUT/test/scripts/lib/packages.sh"

(($# >= 2)) || usage
action=$1 version=$2
shift 2

case $version in
17) suite=trixie ;;
18) suite=forky ;;
*) die "no Debian release is known to have PostgreSQL $version; choose 17 or 18" ;;
esac
root=${PGPG_ROOTS:-/var/cache/pgpg}/pg$version

if ((EUID != 0)); then
	mapfile -t settings < <(env | grep '^PGPG_' || true)
	as_root env "${settings[@]}" "$0" "$action" "$version" "$@"
	exit
fi

debian_mirror() {
	# shellcheck disable=SC2016 # $(REPO_URI) is apt's syntax
	apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

# The mounts are private to the command, so none outlives it or is in the way of an rm -r.
enter() {
	local settings
	mapfile -t settings < <(env | grep -E '^(PGPG_|TERM=|https?_proxy=)' || true)
	# shellcheck disable=SC2016 # expanded by the inner shell
	unshare --mount sh -ec '
		root=$1 checkout=$2
		shift 2
		for dir in /dev /proc /tmp "$checkout"; do
			mkdir -p "$root$dir"
			mount --rbind "$dir" "$root$dir"
		done
		exec chroot "$root" "$@"' sh "$root" "$CHECKOUT" \
		env -i -C "$CHECKOUT" PATH=/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 "${settings[@]}" "$@"
}

bootstrap() {
	need_packages debootstrap debian-archive-keyring
	[[ $(debian_mirror) ]] || update_package_lists
	local mirror
	mirror=$(debian_mirror)
	[[ $mirror ]] || die "the apt sources name no Debian mirror"

	rm -rf --one-file-system "$root"
	# An older debootstrap has no script under a newer suite's name; sid's fits them all.
	debootstrap --variant=minbase "$suite" "$root" "$mirror" /usr/share/debootstrap/scripts/sid

	# No service is started and no cluster made: the tests bring their own.
	printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"
	chmod +x "$root/usr/sbin/policy-rc.d"
	mkdir -p "$root/etc/postgresql-common/createcluster.d"
	echo 'create_main_cluster = false' >"$root/etc/postgresql-common/createcluster.d/pgpg.conf"

	enter env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
		-o Dpkg::Options::=--force-unsafe-io \
		"postgresql-$version" "postgresql-server-dev-$version" "postgresql-$version-pgvector" \
		gcc libc6-dev make libipc-run-perl rsync procps
	enter apt-get clean
	touch "$root/.complete"
}

create() {
	[[ ! -e $root/.complete ]] || return 0
	mkdir -p "${root%/*}"
	(
		flock 9
		[[ ! -e $root/.complete ]] || exit 0
		echo "bootstrapping Debian $suite for PostgreSQL $version (log: $root.log)" >&2
		trap '[[ -e $root/.complete ]] || tail -n 20 "$root.log" >&3' EXIT
		bootstrap >"$root.log" 2>&1 </dev/null
	) 9>"$root.lock" 3>&2
}

case $action in
create)
	create
	echo "$root"
	;;
run)
	(($#)) || usage
	create
	enter "$@"
	;;
*) usage ;;
esac
