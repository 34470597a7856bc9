#!/bin/bash
# Searches Fashion-MNIST in a throwaway cluster.
#
#   demo.sh [POSTGRESQL_VERSION]
set -euo pipefail
source "$(dirname "$0")/lib/common.sh"
source "$CHECKOUT/test/scripts/lib/packages.sh"
source "$CHECKOUT/test/scripts/lib/server.sh"
source "$CHECKOUT/test/scripts/lib/workspace.sh"
source "$CHECKOUT/test/scripts/lib/cluster.sh"

DATASET=/usr/share/datasets/fashion-mnist

sql() {
	psql -X --quiet --set ON_ERROR_STOP=1 --pset pager=off "$@"
}

# load TABLE PART ROWS
load() {
	# Uncompressed and in line is the sequential scan's best case, so the comparison is fair.
	sql -c "CREATE TABLE $1 (id int, label text, pixels real[])" \
		-c "ALTER TABLE $1 ALTER pixels SET STORAGE PLAIN"
	perl "$CHECKOUT/test/scripts/demo/fashion-mnist-to-copy.pl" "$DATASET/$2" "$3" |
		sql -c "COPY $1 FROM STDIN (FORMAT binary)" -c "VACUUM ANALYZE $1"
}

use_server "${1:-}" "$@"
need_packages dataset-fashion-mnist
[[ -d $DATASET ]] || die "Fashion-MNIST is not in $DATASET"

temporary_workspace
on_exit remove_workspace

echo "-- Building pgpg for $("$PG_CONFIG" --version)"
copy_sources
install_module
create_cluster "$WORKSPACE/cluster" 'shared_buffers = 512MB' 'maintenance_work_mem = 512MB' \
	'max_wal_size = 2GB'
start_cluster "$WORKSPACE/cluster"

echo '-- Loading 60,000 pictures of clothes, 784 pixels each, and 100 others to search for'
load images train 60000
load queries t10k 100
sql -f "$CHECKOUT/test/scripts/demo/tour.sql"
