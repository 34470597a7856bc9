# Inserts among hubs leave many vertices with no edge leading to them, and VACUUM reconnects those.
use strict;
use warnings;

use PgpgTest;
use Test::More;

my $node = start_server('main');

sub sql { return $node->safe_psql('postgres', $_[0]); }

# One row in a hundred lies near the origin, and is nearer to the others than most of those are to each other.
sql(q{
	CREATE FUNCTION value(n integer) RETURNS real[] IMMUTABLE
		RETURN random_vector(n, 64, CASE WHEN n % 100 = 0 THEN 0.1 ELSE 1 END)::real[];
	CREATE FUNCTION near(n integer) RETURNS real[] IMMUTABLE
		RETURN ARRAY(SELECT x + noise(-n, i::integer) / 10 FROM unnest(value(n)) WITH ORDINALITY e(x, i));
	CREATE FUNCTION stranded(index regclass) RETURNS float8
		RETURN 1 - (SELECT count(DISTINCT target)::float8 FROM pgpg_edges(index) WHERE kind = 'graph')
			/ (SELECT vertices FROM pgpg_stats(index));
	CREATE TABLE items (id integer, v real[]);
	CREATE INDEX items_v ON items USING pgpg (v);
	CREATE TABLE grouped (id integer, v real[]);
	CREATE INDEX grouped_v ON grouped USING pgpg ((id > 3900), v);
	INSERT INTO items SELECT n, value(n) FROM generate_series(1, 4000) n;
	INSERT INTO grouped TABLE items});

sub stranded { return sql("SELECT stranded('$_[0]_v')"); }

sub found
{
	return sql(q{SET pgpg.beam = 64; SET pgpg.mode = greedy;
		SELECT avg(recall(nearest('items', '<->', format('%L::real[]', near(n)), 1)))
		FROM generate_series(1, 4000, 11) n});
}

sub edges { return sql(q{SELECT md5(string_agg(e::text, '' ORDER BY e)) FROM pgpg_edges('items_v') e}); }

my $found = found();
for my $table (qw(items grouped))
{
	cmp_ok(stranded($table), '>', 0.15, "$table: inserts strand vertices");
	sql("VACUUM $table");
	cmp_ok(stranded($table), '<', 0.03, "$table: VACUUM reconnects them");
	is_sound($node, $table, 'value(0)', "$table: sound");
}
cmp_ok(found(), '>', $found, 'searches miss fewer');

my $edges = edges();
sql('VACUUM items');
is(edges(), $edges, 'the next VACUUM leaves the edges alone');

sql('CREATE SEQUENCE ids START 4001');
$node->pgbench(
	'--no-vacuum --client=3 --transactions=60 --random-seed=1', 0,
	[qr/processed: 180\/180/], [qr/^pgbench: setting random seed to 1$/],
	'inserts go on meanwhile, and it takes several batches',
	{   'insert@9' => q{INSERT INTO items SELECT id, value(id::integer) FROM
			(SELECT nextval('ids') FROM generate_series(1, 30)) new(id)},
		'vacuum@1' => q{\set part random(0, 199)
			DELETE FROM items WHERE id % 200 = :part;
			SET maintenance_work_mem = '4MB';
			VACUUM (INDEX_CLEANUP ON) items}
	});
$node->stop('immediate');
$node->start;
is_sound($node, 'items', 'value(0)', 'sound after that, and a crash');
has_clean_log($node);

done_testing();
