# The functions that look inside an index, where a second session or a standby is involved.
use strict;
use warnings;

use PgpgTest;
use PgpgWorkload;
use PostgreSQL::Test::Cluster;
use Test::More;

sub error_of
{
	my ($node, $statement) = @_;

	return $node->safe_psql('postgres', "SELECT error_of(\$\$$statement\$\$)");
}

my $primary = start_server('primary');

create_workload($primary);
$primary->safe_psql('postgres',
	'CREATE UNLOGGED TABLE fleeting (v point); CREATE INDEX fleeting_v ON fleeting USING pgpg (v)');

my $other = $primary->background_psql('postgres');
my $schema = $other->query_safe(q{
	CREATE TEMP TABLE private (v point);
	CREATE INDEX private_v ON private USING pgpg (v);
	SELECT pg_my_temp_schema()::regnamespace});

like(
	error_of($primary, "SELECT pgpg_stats('$schema.private_v')"),
	qr/^0A000 .* temporary index of another session/,
	"another session's temporary index is refused");

$other->query_safe(q{BEGIN; INSERT INTO points (v) VALUES ('(0,0)')});
like(error_of($primary, q{SET lock_timeout = 10; SELECT pgpg_verify('points_v')}),
	qr/^55P03/, 'pgpg_verify() waits for a writer');
is(error_of($primary, q{SELECT pgpg_stats('points_v'), pgpg_recall('points_v')}),
	'no error', 'the others do not');
$other->quit;

$primary->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'backup', has_streaming => 1);
$standby->append_conf('postgresql.conf', 'max_standby_streaming_delay = -1');
$standby->start;

like(
	error_of($standby, q{SELECT pgpg_verify('fleeting_v')}),
	qr/^0A000 .* cannot be read during recovery/,
	'an unlogged index is refused on a standby');

# Replay changes the indexes while they are being checked.
my @clients = start_clients($primary, 6, 'writers', 'vacuum');
my (undef, undef, $errors) = $standby->psql('postgres', q{
	SET client_min_messages = warning;
	DO $$
	DECLARE
		finish timestamptz := now() + '5 s';
	BEGIN
		WHILE clock_timestamp() < finish LOOP
			PERFORM pgpg_verify(index, true), pgpg_stats(index)
			FROM unnest('{points_v, codes_v, giants_v}'::regclass[]) index;
			COMMIT;
		END LOOP;
	END $$});
is($errors, '', 'replay is not mistaken for damage');
is(finish_clients(@clients), '', 'the writers met no error');

$primary->wait_for_catchup($standby);
workload_is_sound($standby, 'on the standby');
has_clean_log($standby);

done_testing();
