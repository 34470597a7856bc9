# A build and a VACUUM are cancelled later and later, until they get through.
use strict;
use warnings;

use PgpgTest;
use Test::More;

my $node = start_server('main');

sub sql { return $node->safe_psql('postgres', $_[0]); }

# Calls `check` after each cancelled attempt.
sub cancel_until_done
{
	my ($statement, $name, $check) = @_;
	my ($cancelled, $errors) = (0, '');

	for (my $timeout = 2;; $timeout *= 2, $cancelled++)
	{
		(undef, undef, $errors) = $node->psql('postgres', $statement,
			connstr => $node->connstr('postgres') . " options=-cstatement_timeout=$timeout");
		last unless $errors =~ /canceling statement due to statement timeout/;
		$check->("$name, cancelled after $timeout ms");
	}
	is($errors, '', "$name gets through at last");
	cmp_ok($cancelled, '>', 0, "$name was cancelled before that");
	return;
}

for my $case ([ 'theta', 2, 0 ], [ 'capped', 16, 2 ])
{
	my ($table, $dims, $workers) = @$case;
	my $query = "random_vector(1, $dims)";
	my $next_id = 100000;

	create_vectors($node, $table, 6000, $dims);
	sql("ALTER TABLE $table SET (parallel_workers = $workers)");
	cancel_until_done(
		"CREATE INDEX ${table}_v ON $table USING pgpg (v)",
		"the $table build",
		sub {
			$node->poll_query_until('postgres', q{
				SELECT NOT EXISTS (SELECT FROM pg_ls_dir('base/pgsql_tmp', true, false))
					AND NOT EXISTS (SELECT FROM pg_stat_activity WHERE leader_pid IS NOT NULL)})
			  or die "$_[0], leaves files or workers behind";
			sql("SET client_min_messages = warning; DROP INDEX IF EXISTS ${table}_v");
		});
	is_sound($node, $table, $query, "the $table build");

	sql("DELETE FROM $table WHERE id % 3 > 0");
	cancel_until_done(
		"VACUUM $table",
		"the $table VACUUM",
		sub {
			$next_id += 50;
			sql("INSERT INTO $table SELECT n, random_vector(n, $dims)
				FROM generate_series($next_id, $next_id + 49) n");
			is_sound($node, $table, $query, $_[0]);
		});
	is_sound($node, $table, $query, "the $table VACUUM");
	is(sql("SELECT dead FROM pgpg_stats('${table}_v')"), 0, "the $table VACUUM leaves nothing dead");
}

done_testing();
