# A streaming standby, whose replay heeds neither pins nor insert locks: during replay and after promotion.
use strict;
use warnings;

use PgpgTest;
use PgpgWorkload;
use PostgreSQL::Test::Cluster;
use Test::More;

my $seconds = $ENV{PGPG_SOAK_SECONDS} || 6;

# Replay waits for a conflicting query instead of cancelling it.
my $primary = start_server('primary', 'wal_consistency_checking = generic',
	'max_standby_streaming_delay = -1');
$primary->safe_psql('postgres', "SELECT pg_create_physical_replication_slot('standby', true)");
$primary->backup('base');

my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->append_conf('postgresql.conf', 'primary_slot_name = standby');
$standby->start;

sub replay
{
	$primary->safe_psql('postgres', "SELECT pg_logical_emit_message(true, 'flush', '')");
	$primary->wait_for_catchup($standby, 'replay', $primary->lsn('flush'));
	return;
}

create_vectors($primary, 'built', 2000, 16);
$primary->safe_psql('postgres', 'CREATE INDEX built_v ON built USING pgpg (v)');
replay();
is_sound($standby, 'built', 'random_vector(1, 16)', 'a build is replayed');

# It was too small for its build to measure.
my $trials = "SELECT (pgpg_info('built_v') ->> 'beam_trials')::integer > 0";
my $before = $standby->safe_psql('postgres', $trials);
$primary->safe_psql('postgres', 'ANALYZE built');
replay();
is($before . $standby->safe_psql('postgres', $trials), 'ft', 'a measurement of recall is replayed');

# Rolled-back rows can be vacuumed under any snapshot. The first of them is the root.
for my $mode (qw(exact greedy))
{
	my $insert = "INSERT INTO $mode SELECT n, point(noise(n, 1), noise(n, 2)) FROM generate_series";

	# The cursor pins the heap page of its last row, so replay must have nothing to prune there.
	my $rows = "SELECT id FROM $mode WHERE id > 600";
	my $declare = "DECLARE paused CURSOR FOR $rows ORDER BY v <-> point(0, 0)";

	$primary->safe_psql('postgres', qq{
		CREATE TABLE $mode (id integer, v point);
		CREATE INDEX ${mode}_v ON $mode USING pgpg (v);
		BEGIN; $insert(1, 400) n; ROLLBACK;
		$insert(401, 1000) n});
	replay();

	my $reader = $standby->background_psql('postgres');
	$reader->query_safe(qq{
		SET enable_seqscan = off; SET pgpg.mode = $mode; SET "pgpg.order" = relaxed;
		BEGIN ISOLATION LEVEL REPEATABLE READ;
		$declare});
	like($reader->query_safe("EXPLAIN $declare"),
		qr/Index Name: ${mode}_v/, "the $mode cursor uses the index");
	my @found = split ' ', $reader->query_safe('FETCH 5 FROM paused');

	$primary->safe_psql('postgres', "VACUUM (TRUNCATE off) $mode; $insert(1001, 1400) n");
	replay();
	push @found, split ' ', $reader->query_safe('FETCH ALL FROM paused');
	my @wanted = split ' ', $reader->query_safe("$rows ORDER BY (v <-> point(0, 0)) + 0");
	$reader->quit;

	if ($mode eq 'greedy')
	{
		@$_ = sort @$_ for \@found, \@wanted;
	}
	is("@found", "@wanted", "a paused $mode cursor outlives the root and the reuse of slots");
	is_sound($standby, $mode, 'point(0, 0)', "the index under the $mode cursor");
}

create_workload($primary);
replay();
is( finish_clients(
		start_clients($primary, $seconds, qw(writers vacuum)),
		start_clients($standby, $seconds, 'readers')),
	'',
	'scans during replay equal the oracle');
replay();
workload_is_sound($standby, 'after replay');

# The writers' last act may have been to empty a table, which leaves no graph to prove.
$primary->safe_psql('postgres',
	q{CALL add_rows('points', 1, 4); CALL add_rows('nets', 1, 4); VACUUM points, nets});
replay();
workload_is_proven($standby, 'after a replayed VACUUM', 'true');

# The standby is promoted at whatever edit the primary had got to.
my $goal = $primary->safe_psql('postgres', "SELECT nextval('ids') + 500");
my @cut_off = start_clients($primary, 600, qw(writers vacuum));
$standby->poll_query_until('postgres', "SELECT last_value > $goal FROM ids")
  or die 'the writers make no progress';
has_clean_log($primary);
$primary->stop('immediate');
finish_clients(@cut_off);
$standby->promote;
workload_is_sound($standby, 'after promotion');
workload_is_proven($standby, 'after promotion');

is(finish_clients(start_clients($standby, 2, qw(writers readers vacuum))),
	'', 'the promoted server takes writes');
workload_is_sound($standby, 'after writes to the promoted server');
has_clean_log($standby);
done_testing();
