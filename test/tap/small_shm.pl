# A parallel build with Docker's 64 MB of /dev/shm, and much more maintenance_work_mem than that.
use strict;
use warnings;

# The test starts again in a mount namespace of its own, as the same user, before it opens its log.
BEGIN
{
	my ($group) = split ' ', $(;
	my @confine = (
		qw(unshare --map-root-user --mount sh -c),
		'mount -t tmpfs -o size=64m tmpfs /dev/shm && '
		  . "exec unshare --map-user=$< --map-group=$group \"\$@\"",
		'sh');

	if (!$ENV{PGPG_SMALL_SHM})
	{
		no warnings 'exec';
		if (system(@confine, 'true') != 0)
		{
			print "1..0 # SKIP a private mount namespace is not permitted here\n";
			exit;
		}
		$ENV{PGPG_SMALL_SHM} = 1;
		exec @confine, $^X, (map { "-I$_" } @INC), $0;
		die "could not run unshare: $!";
	}
}

use PgpgTest;
use PostgreSQL::Test::Utils;
use Test::More;

like(`df -k /dev/shm`, qr/\s65536\s/, '/dev/shm has 64 MB');

my $node = start_server('main', 'dynamic_shared_memory_type = posix', 'log_min_messages = debug1',
	'maintenance_work_mem = 1GB', 'max_parallel_maintenance_workers = 2');

create_vectors($node, 'items', 3000, 24);
$node->safe_psql('postgres', q{
	ALTER TABLE items SET (parallel_workers = 2);
	CREATE INDEX items_v ON items USING pgpg (v)});
like(slurp_file($node->logfile), qr/starting background worker process "parallel/, 'workers took part');
is_sound($node, 'items', 'random_vector(0, 24)', 'the index');
has_clean_log($node);
done_testing();
