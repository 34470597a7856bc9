# Inserts and VACUUM add edges at once to lists that overflow their vertices. None may get one twice.
use strict;
use warnings;

use PgpgTest;
use PgpgWorkload;
use Test::More;

my $node = start_server('main');

create_workload($node);
$node->safe_psql('postgres', q{
	DROP INDEX points_v, codes_v, giants_v;
	CREATE INDEX points_v ON points USING pgpg (v) WITH (graph = net)});

for my $round (1 .. 2)
{
	is(finish_clients(start_clients($node, $ENV{PGPG_SOAK_SECONDS} || 2, 'writers', 'vacuum')),
		'', "round $round runs without error");
	is_sound($node, 'points', '(SELECT points_value(1))', "the index after round $round");
}

# The clients may just have emptied the table, and these rows alone make long lists.
$node->safe_psql('postgres', q{
	INSERT INTO points (v) SELECT points_value(n) FROM generate_series(1, 1500) n;
	VACUUM points});
is( $node->safe_psql('postgres', q{
		SELECT max_degree > 128, (SELECT count(*) = count(DISTINCT e) FROM pgpg_edges('points_v') e)
		FROM pgpg_stats('points_v')}),
	't|t', 'the lists overflow, and no edge is doubled');
has_clean_log($node);
done_testing();
