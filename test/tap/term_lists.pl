# Term lists under concurrent writers, through a crash, on a standby, and damaged.
use strict;
use warnings;

use PgpgPages;
use PgpgTest;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

# These follow src/storage/sketch_format.h and term_lists.h.
use constant { BLOCK_SIZE => 8192, HEADER => 64, STATE => 48 };

my $node = start_server('main');

sub sql { return $node->safe_psql('postgres', $_[0]); }

plan skip_all => 'pgvector is not installed'
  unless sql(q{SELECT count(*) FROM pg_available_extensions WHERE name = 'vector'});

sql('CREATE EXTENSION pgpg_vector CASCADE');
sql(slurp_file('sql/include/texts.sql'));
sql(q{
	CREATE TABLE texts AS SELECT id, words(id, 8) AS v FROM generate_series(1, 2000) id;
	CREATE INDEX texts_v ON texts USING pgpg (v sparsevec_ip_ops) WITH (max_degree = 8);
	CREATE SEQUENCE ids START 2001;

	-- The newest rows are those that the lists could lack.
	CREATE FUNCTION faults(queries integer) RETURNS text SET pgpg.mode = exact
		RETURN (SELECT string_agg(nullif(compare(nearest('texts', '<#>', quote_literal(v), 5)), 'same'), '; ')
			FROM (SELECT v FROM texts ORDER BY id DESC LIMIT queries) newest);
	CREATE PROCEDURE require_no(fault text) LANGUAGE plpgsql AS $$
		BEGIN ASSERT fault IS NULL, fault; END $$});

$node->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'base', has_streaming => 1);
$standby->start;

$node->pgbench(
	'--no-vacuum --client=4 --transactions=120 --random-seed=1', 0,
	[qr/processed: 480\/480/], [qr/^pgbench: setting random seed to 1$/],
	'scans miss no row while others insert, delete and list',
	{   'insert@5' => q{INSERT INTO texts SELECT id, words(id, 8) FROM
			(SELECT nextval('ids') FROM generate_series(1, 3)) new(id)},
		'vacuum@1' => q{\set part random(0, 199)
			DELETE FROM texts WHERE id % 200 = :part;
			VACUUM (INDEX_CLEANUP ON) texts},
		'search@3' => q{BEGIN ISOLATION LEVEL REPEATABLE READ;
			CALL require_no(faults(2));
			COMMIT}
	});

sql(q{VACUUM texts; INSERT INTO texts SELECT -n, words(-n, 8) FROM generate_series(1, 2) n;
	UPDATE texts SET id = nextval('ids') WHERE id < 0});
$node->stop('immediate');
$node->start;
$node->wait_for_catchup($standby, 'replay', $node->lsn('flush'));
for my $server ($node, $standby)
{
	is( $server->safe_psql('postgres', q{
			SELECT faults(20) FROM pgpg_verify('texts_v', true);
			SELECT distances < (SELECT count(*) / 2 FROM texts) FROM pgpg_last_scan()}),
		"\nt", $server->name . ': the lists are used, and right');
	has_clean_log($server);
}
$standby->stop;

my $path = $node->data_dir . '/' . sql(q{SELECT pg_relation_filepath('texts_v')});

# Replaces the bytes from `offset` on of the pages numbered at least `least`.
sub damage
{
	my ($least, $offset, $byte) = @_;

	stop_for_editing($node);
	my $pages = PgpgPages->load($path);
	for (my $at = 0; $at < length $pages->{bytes}; $at += BLOCK_SIZE)
	{
		my ($magic, $number) = unpack 'a4 L', substr($pages->{bytes}, $at + 24, 8);

		next unless $magic eq 'PSKL' && $number >= $least;
		substr($pages->{bytes}, $at + $offset, BLOCK_SIZE - $offset) = join '',
		  map { chr $byte->() } $offset .. BLOCK_SIZE - 1;
	}
	$pages->save;
	$node->start;
	return;
}

srand 1;
for ([ 'lost pages', 1, 0, sub { 0 } ], [ 'noise', 0, HEADER + STATE, sub { int rand 256 } ])
{
	my ($name, @how) = @$_;

	damage(@how);
	like(($node->psql('postgres', q{SELECT pgpg_verify('texts_v')}))[2],
		qr/term lists/, "$name: reported");
	is(sql('SELECT faults(5)'), '', "$name: scans read the vertices instead");
}

done_testing();
