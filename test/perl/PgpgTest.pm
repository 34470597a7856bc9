# Servers with pgpg installed, and the check that ends each TAP test.
package PgpgTest;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT = qw(start_server stop_for_editing create_vectors is_sound has_clean_log);

# start_server(NAME, SETTING...): it has the functions of sql/setup.sql, and can feed a standby.
sub start_server
{
	my ($name, @settings) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	# Without wal_keep_size, a checkpoint could remove WAL that a standby has yet to fetch.
	$node->init(allows_streaming => 1);
	$node->append_conf('postgresql.conf',
		join("\n", 'autovacuum = off', 'shared_buffers = 32MB', 'log_statement = none',
			'jit = off', 'wal_log_hints = off', 'wal_keep_size = 512MB', @settings));
	$node->start;
	$node->safe_psql('postgres', slurp_file('sql/setup.sql'));
	return $node;
}

# Stops a server so that its files can be changed. From PostgreSQL 18 on, checksums would catch that first.
sub stop_for_editing
{
	my ($node) = @_;
	my $has_checksums = $node->safe_psql('postgres', 'SHOW data_checksums') eq 'on';

	$node->stop;
	system_or_bail('pg_checksums', '--disable', '--no-sync', $node->data_dir) if $has_checksums;
	return;
}

# create_vectors(NODE, TABLE, ROWS, DIMS): about one row in ten repeats another, or is NULL.
sub create_vectors
{
	my ($node, $table, $rows, $dims) = @_;

	$node->safe_psql('postgres', qq{
		CREATE TABLE $table AS
		SELECT id, CASE WHEN id % 100 > 0
			THEN random_vector(CASE WHEN id % 10 = 0 THEN id % 7 ELSE id END, $dims)::real[] END AS v
		FROM generate_series(1, $rows) id});
	return;
}

# is_sound(NODE, TABLE, QUERY, NAME): for a table (id, v) with the index TABLE_v. QUERY is SQL.
sub is_sound
{
	my ($node, $table, $query, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	my ($status, $verdicts, $errors) = $node->psql('postgres', qq{
		SELECT 'verified' FROM pgpg_verify('${table}_v', true);
		SET pgpg.mode = exact;
		SELECT compare(nearest('$table', '<->', \$\$$query\$\$, 1000000));
		SET pgpg.mode = greedy;
		SET "pgpg.order" = relaxed;
		SELECT compare(\$\$SELECT id FROM (SELECT id FROM $table ORDER BY v <-> $query LIMIT 1000000) s
			ORDER BY id\$\$)});
	return is("$verdicts$errors", "verified\nsame\nsame", $name);
}

# No error, warning or crash, other than a kill -9 and what the others say about it.
sub has_clean_log
{
	my ($node) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	my @complaints =
	  grep { /\b(ERROR|PANIC|WARNING):|inconsistent page|terminated by signal (?!9\b)/ }
	  grep { !/because of crash of another server process/ }
	  split /\n/, slurp_file($node->logfile);
	return is(join("\n", @complaints), '', 'the log of ' . $node->name . ' is clean');
}

1;
