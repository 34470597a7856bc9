# What is left of an index after a crash, a dump and restore, and the commands that rewrite a table.
use strict;
use warnings;

use PgpgTest;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_server('main', 'wal_level = minimal', 'max_wal_senders = 0', 'wal_skip_threshold = 0');
my $query = 'random_vector(1, 16)';

sub sql { return $node->safe_psql('postgres', $_[0]); }

sub insert
{
	my ($table, $first, $last) = @_;

	return "INSERT INTO $table SELECT n, random_vector(n, 16) FROM generate_series($first, $last) n";
}

sub crash
{
	$node->stop('immediate');
	$node->start;
	return;
}

create_vectors($node, $_, 2000, 16) for qw(unlogged synced copied edited);
sql(qq{
	ALTER TABLE unlogged SET UNLOGGED;
	CHECKPOINT;
	CREATE INDEX unlogged_v ON unlogged USING pgpg (v);

	-- Under wal_level = minimal, a commit either syncs a new file or copies it into the WAL.
	CREATE INDEX synced_v ON synced USING pgpg (v);
	SET wal_skip_threshold = '1GB';
	CREATE INDEX copied_v ON copied USING pgpg (v);
	RESET wal_skip_threshold;

	BEGIN;
	CREATE INDEX edited_v ON edited USING pgpg (v);
	@{[ insert('edited', 2001, 2200) ]};
	COMMIT;
	DELETE FROM edited WHERE id % 2 = 0;
	VACUUM edited;
	@{[ insert('edited', 2201, 2400) ]}});
crash();

is_sound($node, 'synced', $query, 'a build that was synced survives a crash');
is_sound($node, 'copied', $query, 'a build that was copied to the WAL survives a crash');
is_sound($node, 'edited', $query, 'so do edits in its transaction, and later ones');
is(sql('SELECT count(*) FROM edited'), 1300, 'with all their rows');

is(sql('SELECT count(*) FROM unlogged'), 0, 'a crash empties an unlogged table');
is_sound($node, 'unlogged', $query, 'and its index');
sql('INSERT INTO unlogged SELECT n, random_vector(n, 3) FROM generate_series(1, 500) n');
is_sound($node, 'unlogged', 'random_vector(1, 3)', 'which then takes any dimensions');
sql('ALTER TABLE unlogged SET LOGGED');
crash();
is(sql('SELECT count(*) FROM unlogged'), 500, 'a table made logged keeps its rows');
is_sound($node, 'unlogged', 'random_vector(1, 3)', 'and its index');

sql(qq{
	CREATE INDEX synced_id ON synced (id);
	CLUSTER synced USING synced_id;
	DELETE FROM copied WHERE id % 3 = 0;
	VACUUM FULL copied;
	BEGIN; TRUNCATE edited; @{[ insert('edited', 1, 300) ]}; COMMIT});
crash();
is_sound($node, 'synced', $query, 'CLUSTER, then a crash');
is_sound($node, 'copied', $query, 'VACUUM FULL, then a crash');
is_sound($node, 'edited', $query, 'TRUNCATE and inserts, then a crash');

my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';
my $definitions = "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' ORDER BY 1";
sql(q{
	CREATE INDEX options ON copied USING pgpg (v real_cosine_ops) WITH (max_degree = 8, seed = 7);
	CREATE INDEX partial ON copied USING pgpg (point(v[1], v[2])) WITH (epsilon = 0.5) WHERE id < 900});
$node->command_ok([ 'pg_dump', '--format=custom', "--file=$dump", 'postgres' ], 'pg_dump');

my $restored = PostgreSQL::Test::Cluster->new('restored');
$restored->init;
$restored->start;
$restored->command_ok([ 'pg_restore', '--exit-on-error', '--dbname=postgres', $dump ], 'pg_restore');
is($restored->safe_psql('postgres', $definitions), sql($definitions), 'the definitions are restored');
is_sound($restored, 'copied', $query, 'a restored index');
is( $restored->safe_psql('postgres', q{
		SELECT compare(nearest('copied', '<=>', 'random_vector(1, 16)'))
			FROM set_config('pgpg.mode', 'exact', false), pgpg_verify('options', true);
		SELECT compare('SELECT point(v[1], v[2]) <-> point(0, 0) FROM copied WHERE id < 900
			ORDER BY 1 LIMIT 20') FROM pgpg_verify('partial', true)}),
	"same\nsame",
	'a restored index with options, and a partial one on an expression');

has_clean_log($_) for $node, $restored;
done_testing();
