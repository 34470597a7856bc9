# The recipe of docs/sharding.md: postgres_fdw partitions, each with a pgpg index, merged in order.
use strict;
use warnings;

use PgpgTest;
use Test::More;

my $coordinator = start_server('coordinator');
my @shards = map { start_server("shard$_") } 0, 1;

sub sql { return $coordinator->safe_psql('postgres', $_[0]); }

sub set_option
{
	my ($change) = @_;

	sql("ALTER SERVER shard$_ OPTIONS ($change)") for 0, 1;
	return;
}

sql(q{
	CREATE EXTENSION postgres_fdw;
	CREATE TABLE items (id bigint, v real[]) PARTITION BY HASH (id)});
for my $i (0, 1)
{
	my ($host, $port) = ($shards[$i]->host, $shards[$i]->port);

	$shards[$i]->safe_psql('postgres', q{
		CREATE TABLE items (id bigint, v real[]);
		CREATE VIEW last_scan AS SELECT * FROM pgpg_last_scan()});
	sql(qq{
		CREATE SERVER shard$i FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
			host '$host', port '$port', dbname 'postgres', extensions 'pgpg', fetch_size '10',
			batch_size '1000', options '-c cursor_tuple_fraction=0.0001');
		CREATE USER MAPPING FOR CURRENT_USER SERVER shard$i;
		CREATE FOREIGN TABLE items_$i PARTITION OF items FOR VALUES WITH (MODULUS 2, REMAINDER $i)
			SERVER shard$i OPTIONS (table_name 'items');
		CREATE FOREIGN TABLE last_scan_$i (mode text, distances bigint)
			SERVER shard$i OPTIONS (table_name 'last_scan')});
}
sql('INSERT INTO items SELECT n, random_vector(n, 12) FROM generate_series(1, 12000) n');
$_->safe_psql('postgres', 'CREATE INDEX items_v ON items USING pgpg (v); ANALYZE items') for @shards;
sql('ANALYZE items');

my $query = "'" . sql('SELECT random_vector(0, 12)::real[]') . "'::real[]";
my $nearest = "SELECT id FROM items ORDER BY v <-> $query LIMIT 10";
my $oracle = "SELECT id FROM items ORDER BY (v <-> $query) + 0 LIMIT 10";

sub pushed_down
{
	my $plan = sql("EXPLAIN (VERBOSE, COSTS OFF) $nearest");
	my $ordered = () = $plan =~ /Remote SQL: .* ORDER BY .*<->/g;

	return $plan =~ /Merge Append/ && $ordered == 2;
}

sub first_row_cost
{
	return (sql("EXPLAIN $nearest") =~ /cost=(\d+)/)[0];
}

# A session keeps its connections, so each shard can tell of the scan that it just ran, if any.
sub remote_scans
{
	my ($what, $setting) = @_;

	return sql(($setting // '') . "; $nearest \\g /dev/null
		SELECT $what FROM (TABLE last_scan_0 UNION ALL TABLE last_scan_1) scans");
}

ok(pushed_down(), 'the shards sort, and the coordinator merges');
is(remote_scans('mode'), "greedy\ngreedy", 'each shard uses its index');
unlike(sql("EXPLAIN VERBOSE $nearest"), qr/Remote SQL: .*LIMIT/, 'LIMIT is not pushed down');
is(sql($nearest), sql($oracle), 'greedy finds the nearest rows');
is( sql("SET plan_cache_mode = force_generic_plan;
		PREPARE nearest(real[]) AS SELECT id FROM items ORDER BY v <-> \$1 LIMIT 10;
		EXECUTE nearest($query);
		SELECT mode FROM last_scan_0"),
	sql($oracle) . "\ngreedy",
	'a parameter is sent to the shards too');

my $work = remote_scans('sum(distances)');
set_option("SET fetch_size '1000'");
cmp_ok(remote_scans('sum(distances)'), '>', 2 * $work, 'fetch_size, not LIMIT, sets the work');
set_option("SET fetch_size '10'");

is(remote_scans('mode', 'SET pgpg.mode = exact'),
	"greedy\ngreedy", "the coordinator's settings do not reach the shards");
set_option("SET options '-c cursor_tuple_fraction=0.0001 -c pgpg.mode=exact'");
is(remote_scans('mode'), "exact\nexact", "a server's options do");
is(sql($nearest =~ s/LIMIT 10/LIMIT 500/r), sql($oracle =~ s/LIMIT 10/LIMIT 500/r),
	'exact shards merge to the oracle over many fetches');
set_option("SET options '-c cursor_tuple_fraction=0.0001'");

# Whether that cost then stops the pushdown depends on the server's version and the table's size.
my $cost = first_row_cost();
set_option("ADD use_remote_estimate 'true'");
like($shards[0]->safe_psql('postgres', "EXPLAIN SELECT id, v FROM items ORDER BY v <-> $query"),
	qr/^Sort/, 'asked for an estimate, a shard quotes a full sort');
cmp_ok(first_row_cost(), '>', 2 * $cost, 'so use_remote_estimate makes the first row seem dear');
set_option('DROP use_remote_estimate');

set_option('DROP extensions');
ok(!pushed_down(), 'without the option extensions, the operator is not sent');

is_sound($_, 'items', $query, 'the index of ' . $_->name) for @shards;
done_testing();
