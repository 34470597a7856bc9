# Sketches and pending edges: the reads and the WAL that they save, and that no answer rests on them.
use strict;
use warnings;

use PgpgPages;
use PgpgTest;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

# These follow src/storage/sketch_format.h.
use constant {
	BLOCK_SIZE => 8192,
	HEADER => 64,
	FIRST_CENTRE_PAGE => 264209,
	FIRST_SKETCH_PAGE => 264219
};

# With no workers the graph, and so the reads, are the same in every run.
my $node = start_server('main', 'shared_buffers = 1MB', 'wal_consistency_checking = generic',
	'max_parallel_maintenance_workers = 0');

sub sql { return $node->safe_psql('postgres', $_[0]); }

sql(q{
	CREATE FUNCTION value(n integer) RETURNS real[] IMMUTABLE
		RETURN ARRAY(SELECT noise(n % 10, -i) + noise(n, i % 12) + noise(n, i) / 8
			FROM generate_series(1, 128) i);
	CREATE TABLE items AS SELECT id, value(id) AS v FROM generate_series(1, 12000) id;
	CREATE INDEX items_v ON items USING pgpg (v);
	CREATE TABLE queries AS SELECT n, value(n) AS q FROM generate_series(100001, 100100) n;
	VACUUM items});

# The index's blocks that a query reads, once the cache has settled.
sub reads
{
	my ($settings) = @_;
	my $search = q{SELECT count((SELECT sum(id) FROM (SELECT id FROM items ORDER BY v <-> q LIMIT 10) s))
		FROM queries};
	my $count = q{SELECT FROM pg_stat_force_next_flush();
		SELECT idx_blks_read FROM pg_statio_user_indexes WHERE indexrelname = 'items_v'};
	my (undef, $before, undef, $after) = split ' ',
	  sql("SET enable_seqscan = off; SET pgpg.beam = 24; $settings; $search; $count; $search; $count");

	return ($after - $before) / 100;
}

my $steered = reads('');
cmp_ok($steered, '>', 0, 'the index does not fit in the cache');
cmp_ok($steered, '<', reads('SET pgpg.hop_budget = 100000') / 2, 'sketches save most reads');

# The whole-page images that each of ten new rows costs.
sub insert_after_checkpoint
{
	my ($first) = @_;
	my $plan = sql(qq{CHECKPOINT; SET wal_consistency_checking = '';
		EXPLAIN (ANALYZE, WAL) INSERT INTO items SELECT n, value(n) FROM generate_series($first, $first + 9) n});

	return $plan =~ /fpi=(\d+)/ ? $1 / 10 : die $plan;
}

sub found
{
	return sql(q{SET enable_seqscan = off; SET pgpg.beam = 16;
		SELECT count(*) FROM generate_series(20001, 20010) n
		WHERE n = (SELECT id FROM items ORDER BY v <-> value(n) LIMIT 1)});
}

sub edges { return sql(q{SELECT count(*) FROM pgpg_edges('items_v')}); }

cmp_ok(insert_after_checkpoint(20001), '<', 4, 'an insert after a checkpoint logs few pages');
is(found(), 10, 'searches find the new rows');

$node->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'base', has_streaming => 1);
$standby->start;

# Pending edges to and from vertices that go, and whose slots are taken again.
insert_after_checkpoint(20011);
sql('DELETE FROM items WHERE id % 10 = 1 AND id < 3000 OR id > 20015');
sql('VACUUM items; INSERT INTO items SELECT n, value(n) FROM generate_series(30001, 30300) n');
insert_after_checkpoint(40001);
$node->stop('immediate');
$node->start;
is_sound($node, 'items', 'value(0)', 'after a crash');
$node->wait_for_catchup($standby, 'replay', $node->lsn('flush'));
is_sound($standby, 'items', 'value(0)', 'on a standby');
has_clean_log($standby);
$standby->stop;
my $edges = edges();
sql('VACUUM items');
cmp_ok(edges(), '>', $edges, 'VACUUM makes pending edges real');
has_clean_log($node);

my $path = $node->data_dir . '/' . sql(q{SELECT pg_relation_filepath('items_v')});

sub noise { return pack 'C*', map { int rand 256 } 1 .. $_[0]; }

sub zeros { return "\0" x $_[0]; }

# For each damage: the pages' magic number and least number, an offset, the bytes to flip from
# there or the function that replaces them, and the report.
my @damages = (
	[ 'one sign', 'PSKL', FIRST_SKETCH_PAGE, HEADER + 8, "\x01", qr/ERROR.*does not match/ ],
	[ 'all sketches', 'PSKL', FIRST_SKETCH_PAGE, HEADER, \&noise, qr/ERROR.*does not match/ ],
	[ 'centres', 'PSKL', FIRST_CENTRE_PAGE, HEADER, \&noise, qr/ERROR.*centres/ ],
	[ 'every leaf', 'PSKL', 0, HEADER, \&noise, qr/ERROR.*centres/ ],
	[ 'lost pages', 'PSKL', FIRST_SKETCH_PAGE, 0, \&zeros, qr/NOTICE.*lacks/ ],
	[ 'directories', 'PSKD', 0, HEADER, \&noise, qr/ERROR.*centres/ ],
	[ 'the root', 'PSKR', 0, 0, \&zeros, qr/ERROR.*centres/ ]);

srand 1;
for (@damages)
{
	my ($name, $magic, $least, $offset, $bytes, $report) = @$_;

	stop_for_editing($node);
	my $pages = PgpgPages->load($path);
	for (my $at = 0; $at < length $pages->{bytes}; $at += BLOCK_SIZE)
	{
		my ($found, $number) = unpack 'a4 L', substr($pages->{bytes}, $at + 24, 8);
		my $size = ref $bytes ? BLOCK_SIZE - $offset : length $bytes;

		next unless $found eq $magic && $number >= $least;
		substr($pages->{bytes}, $at + $offset, $size) =
		  ref $bytes ? $bytes->($size) : substr($pages->{bytes}, $at + $offset, $size) ^ $bytes;
	}
	$pages->save;
	$node->start;

	like(($node->psql('postgres', q{SELECT pgpg_verify('items_v')}))[2], $report, "$name: reported");
	is( sql(q{
			INSERT INTO items SELECT max(id) + 1, value(max(id) + 1) FROM items;
			SELECT found = ARRAY(SELECT unnest(found) ORDER BY 1) AND cardinality(found) = 50
			FROM with_index(nearest('items', '<->', 'value(0)', 50)) found;
			SET pgpg.mode = exact;
			SELECT compare(nearest('items', '<->', 'value(0)', 50))}),
		"t\nsame",
		"$name: inserts work, greedy scans are in order, and exact ones are right");
	is(join('', ($node->psql('postgres', q{VACUUM items; SELECT pgpg_verify('items_v')}))[ 1, 2 ]),
		'', "$name: VACUUM mends it");
}
cmp_ok(reads(''), '<', 1.5 * $steered, 'the mended sketches steer');

done_testing();
