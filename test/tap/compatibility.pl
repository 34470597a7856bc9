# Indexes that version 1.0 wrote, under this library, before and after ALTER EXTENSION ... UPDATE.
#
# test/compatibility/history.sql makes the tables again, and the stored files replace their indexes'.
use strict;
use warnings;

use Archive::Tar;
use Config;
use PgpgTest;
use PostgreSQL::Test::Utils;
use Test::More;

plan skip_all => 'the fixture is little-endian' if $Config{byteorder} !~ /^1234/;

my %fixture = map { ($_->name, $_->get_content) }
  Archive::Tar->new('test/compatibility/format-1.tar.gz')->get_files;
my $node = start_server('main');

sub lines { return split /\n/, $node->safe_psql(@_); }

sub missing
{
	my ($wanted, $found) = @_;
	my %found = map { ($_, 1) } @$found;

	return join "\n", grep { !$found{$_} } @$wanted;
}

# Every released function and operator, as an application may have stored them.
my $views = q{
	CREATE VIEW uses_stats AS SELECT * FROM pgpg_stats('plane_point_theta_v');
	CREATE VIEW uses_verify AS SELECT pgpg_verify('plane_point_theta_v', true)::text;
	CREATE VIEW uses_edges AS SELECT * FROM pgpg_edges('plane_point_theta_v');
	CREATE VIEW uses_greedy AS SELECT * FROM pgpg_greedy('plane_point_theta_v', point(1, 2))
		UNION ALL SELECT * FROM pgpg_greedy('plane_point_theta_v', '(1,2)');
	CREATE VIEW uses_recall AS SELECT * FROM pgpg_recall('plane_point_theta_v', 2, 2);
	CREATE VIEW uses_last_scan AS SELECT *, pgpg_simd() FROM pgpg_last_scan();
	CREATE VIEW uses_operators AS
		SELECT v <@@> v AS sphere, '{1}'::real[] <|> '{2}'::integer[] AS linf, 1::bigint <~> 2 AS bits
		FROM plane_point_theta WHERE v <<@ pgpg_ball(point(0, 0), 9) AND v <<@ pgpg_ball('(0,0)', 9)};

my $checks = q{
	-- What differs from the same query without the index.
	CREATE FUNCTION wrong_answers(c cases) RETURNS SETOF text LANGUAGE plpgsql AS $$
	DECLARE
		q text := format('(SELECT %s FROM (VALUES (-1)) query(n))', c.value);
		middle float8 := (without_index(nearest(c.name, c.operator, q, 5)))[5];
	BEGIN
		PERFORM pgpg_verify(c.name || '_v', true);
		SET LOCAL pgpg.mode = exact;
		RETURN NEXT compare(nearest(c.name, c.operator, q, 1000));
		IF c.class !~ '_ip_' AND middle IS NOT NULL THEN
			RETURN NEXT compare(format('SELECT id FROM %I WHERE v <<@ pgpg_ball(%s, %s, %L) ORDER BY id',
				c.name, q, middle, c.operator));
		END IF;
		SET LOCAL pgpg.mode = greedy;
		SET LOCAL "pgpg.order" = relaxed;
		RETURN NEXT compare(format('SELECT id FROM (SELECT id FROM %I ORDER BY v %s %s LIMIT 1000) s
			ORDER BY id', c.name, c.operator, q));
	END $$;
	CREATE VIEW wrong_answers AS
		SELECT name, verdict FROM cases c, wrong_answers(c) verdict WHERE verdict <> 'same'};

$node->safe_psql('postgres', 'CREATE DATABASE released');
$node->safe_psql('released', join ";\n", slurp_file('test/compatibility/history.sql'),
	slurp_file('sql/setup.sql') =~ s/^CREATE EXTENSION pgpg;//mr, $views, $checks);

my @extensions = lines('released', q{SELECT extname FROM pg_extension WHERE extname ~ '^pgpg' ORDER BY 1});
my $installed = join '|', @extensions;
my @released = grep { /^($installed)\|/ } split /\n/, $fixture{objects};
my @tids = lines('released', 'SELECT name, tids_of(name) FROM cases');

diag 'pgvector is not installed, so its classes are left out' unless $installed =~ /vector/;
is(join("\n", sort(lines('released', 'TABLE objects'))), join("\n", sort @released),
	'the scripts of version 1.0 make the objects that they did');
is(missing(\@tids, [ split /\n/, $fixture{tids} ]), '', 'the rows have the TIDs that they had');
is($node->safe_psql('released', q{
	SELECT opcname FROM pg_opclass JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'pgpg'
	EXCEPT SELECT class FROM cases}), '', 'the fixture has every class');

sub install_fixture
{
	my %paths = map { split /\|/ } lines('released', q{SELECT name, pg_relation_filepath(name || '_v') FROM cases});

	stop_for_editing($node);
	while (my ($name, $path) = each %paths)
	{
		die "the fixture lacks $name" unless $fixture{$name};
		for my $fork ('', '_fsm')
		{
			my $file = $node->data_dir . "/$path$fork";

			unlink $file;
			append_to_file($file, $fixture{"$name$fork"}) if $fixture{"$name$fork"};
		}
	}
	$node->start;
	return;
}

# Whatever a step prints is a fault.
sub is_sound_after
{
	my ($database, $step, $name) = @_;
	my (undef, $wrong, $errors) = $node->psql($database, "$step\nTABLE wrong_answers");

	return is("$wrong$errors", '', "$database: $name");
}

sub check_indexes
{
	my ($database) = @_;

	is($node->safe_psql($database, q{
		SELECT DISTINCT format_version, navigable
		FROM cases, pgpg_stats(name || '_v') WHERE name ~ '_l1_net|_fixed|cosine_theta'}),
		'1|t', "$database: an unwritten index is of format 1, and still navigable");
	is_sound_after($database, '', 'the indexes verify, and answer as a sort does');
	is($node->safe_psql($database, "SELECT count(*) > 0 FROM uses_$_"), 't', "$database: uses_$_ has rows")
	  for $views =~ /VIEW uses_(\w+)/g;

	is_sound_after($database, q{
		SELECT format('INSERT INTO %I %s', name, rows_of(c, 2 * rows + 1, 2 * rows + 6 + rows / 4))
		FROM cases c \gexec}, 'they take inserts');
	is_sound_after($database, q{
		SELECT format('DELETE FROM %I WHERE id %% 3 = 2', name),
			format('VACUUM (INDEX_CLEANUP on) %I', name),
			format('INSERT INTO %I %s', name, rows_of(c, 1, 5))
		FROM cases c \gexec}, 'and VACUUM, and more inserts');
	is($node->safe_psql($database, q{SELECT name FROM cases, pgpg_stats(name || '_v') WHERE dead > 0}),
		'', "$database: no dead vertex is left");
	return;
}

install_fixture();
$node->safe_psql('postgres', 'CREATE DATABASE updated TEMPLATE released');
$node->safe_psql('updated', "ALTER EXTENSION $_ UPDATE") for @extensions;
check_indexes($_) for 'released', 'updated';

my @updated = lines('updated', 'TABLE objects');

is(missing(\@released, \@updated), '', 'the update keeps every released object as it was');
cmp_ok(scalar @updated, '>', scalar @released, 'and adds others');

# All that the server records of each member, where OIDs do not matter.
my $members = q{
	SELECT extname, extversion, pg_describe_object(classid, objid, 0),
		CASE WHEN classid = 'pg_proc'::regclass THEN pg_get_functiondef(objid) END,
		obj_description(objid, classid::regclass::name)
	FROM members JOIN pg_extension USING (extname) ORDER BY 1, 3;
	SELECT * FROM objects ORDER BY 1, 2};
my @listing = slurp_file('test/compatibility/history.sql') =~ /^(CREATE VIEW (?:members|objects)\b.*?;)$/msg;

$node->safe_psql('postgres', 'CREATE DATABASE fresh');
$node->safe_psql('fresh', join '', (map { "CREATE EXTENSION IF NOT EXISTS $_ CASCADE;" } @extensions), @listing);
is_deeply([ lines('fresh', $members) ], [ lines('updated', $members) ],
	'a fresh install and an updated one have the same objects');

has_clean_log($node);
done_testing();
