# Builds with and without workers, and at the ends of every range.
use strict;
use warnings;

use PgpgTest;
use PostgreSQL::Test::Utils;
use Test::More;

# At this level the postmaster tells of each worker that it starts.
my $node = start_server('main', 'log_min_messages = debug1', 'max_parallel_maintenance_workers = 2');

create_vectors($node, 'plane', 6000, 2);
create_vectors($node, 'long', 6000, 24);
create_vectors($node, 'tiny_plane', 300, 2);
create_vectors($node, 'tiny_long', 300, 24);

# Returns whether any worker took part.
sub build_is_sound
{
	my ($table, $workers, $settings, $options, $concurrently) = @_;
	my $log_size = -s $node->logfile;
	my $dims = $table =~ /plane/ ? 2 : 24;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	$node->safe_psql('postgres', qq{
		SET client_min_messages = warning;
		DROP INDEX IF EXISTS ${table}_v;
		ALTER TABLE $table SET (parallel_workers = $workers);
		$settings;
		CREATE INDEX @{[ $concurrently // '' ]} ${table}_v ON $table USING pgpg (v) WITH ($options)});
	my $helped = slurp_file($node->logfile, $log_size) =~ /starting background worker process "parallel/;

	is_sound($node, $table, "random_vector(0, $dims)", "$table, $workers workers, $options; $settings");
	return $helped;
}

for my $table (qw(plane long))
{
	ok(build_is_sound($table, 2, '', 'seed = 1'), "workers build $table");
	cmp_ok(
		$node->safe_psql('postgres', qq{
			SET pgpg.mode = greedy;
			SELECT avg(recall(nearest('$table', '<->', format('%L::real[]',
				random_vector(-n, (SELECT max(cardinality(v)) FROM $table)))))) FROM generate_series(1, 20) n}),
		'>=', 0.95, "and give greedy its edges in $table");
	ok(build_is_sound($table, 2, '', 'seed = 2', 'CONCURRENTLY'), "workers build $table concurrently");
	ok(!build_is_sound($table, 2, 'SET max_parallel_workers = 0', 'seed = 3'),
		"the leader builds $table alone when no worker is to be had");
}

ok(build_is_sound('plane', 2, "SET maintenance_work_mem = '128MB'", 'graph = net'), 'workers build G_net');
is( $node->safe_psql('postgres', q{
		SELECT count(*) FILTER (WHERE (SELECT min(distance) FROM pgpg_greedy('plane_v', q, start)) = 0)
		FROM (SELECT ctid AS start, lag(v, 1, v) OVER (ORDER BY ctid) AS q
			FROM plane WHERE v IS NOT NULL) pairs}),
	5940, 'in which greedy reaches another row from every row');

my $least_memory = $node->safe_psql('postgres',
	"SELECT min_val FROM pg_settings WHERE name = 'maintenance_work_mem'");
my $little = "SET maintenance_work_mem = $least_memory";
my $much = 'SET maintenance_work_mem = 2147483647';
my $crowd = 'SET max_parallel_maintenance_workers = 1024';

build_is_sound('plane', 0, $little, 'epsilon = 1');
build_is_sound('long', 0, $little, 'max_degree = 128');
build_is_sound('long', 2, $little, 'max_degree = 4');
build_is_sound('long', 0, $much, 'max_degree = 4, seed = -2147483648');
build_is_sound('tiny_long', 1024, "$crowd; $little", 'max_degree = 128, seed = 2147483647');
build_is_sound('tiny_plane', 1024, "$crowd; $much", 'graph = net');
build_is_sound('tiny_plane', 0, $much, "epsilon = 1e-15, graph = $_") for qw(theta net);
build_is_sound('tiny_plane', 2, $little, 'cones = fixed');
has_clean_log($node);

my (undef, undef, $error) = $node->psql('postgres',
	'CREATE INDEX ON tiny_plane USING pgpg (v) WITH (cones = fixed, epsilon = 1e-15)');
like($error, qr/ERROR:  cones = fixed would need/, 'too many cones are refused');

done_testing();
