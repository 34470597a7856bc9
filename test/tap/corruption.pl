# pgpg_verify() names each kind of damage, and no damage makes anything crash or hang.
use strict;
use warnings;

use PgpgPages;
use PgpgTest;
use PostgreSQL::Test::Utils;
use Test::More;

use constant {
	HALF_DEAD => 1,
	NO_ROW => "\0" x 6
};

my $random_rounds = $ENV{PGPG_DAMAGE_ROUNDS} // 15;

# For each shape of index: its number of rows, a value in terms of n, and its class and options.
my %shapes = (
	groups => [ 300, 'point(noise(n, 1), noise(n, 2))', '(((id % 3)::text), v, (ARRAY[id, id % 7]))' ],
	ranks => [ 1100, 'point(noise(n, 1), noise(n, 2))', '(v, (id::text))' ],
	points => [ 300, 'point(noise(n, 1), noise(n, 2))', '(v)' ],
	codes => [ 300, 'random_vector(n, 16)::real[]', '(v) WITH (max_degree = 8)' ],
	giants => [ 6, 'random_vector(n, 4)::real[] || array_fill(noise(n)::real, ARRAY[8400])', '(v)' ],
	words => [ 100, 'left(md5(n::text), 2 + abs(n) % 5)', '(v edit_ops) WITH (max_degree = 4)' ]);

my $pages;

sub set { return $pages->set(@_); }
sub get { return $pages->get(@_); }
sub vertex { return $pages->find('vertex', @_); }
sub anchor { return $pages->item($_[0]); }
sub root { return $pages->item(get($pages->child(anchor(1), 0), 'word')); }
sub tid { return pack 'SSS', $_[0] >> 16, $_[0] & 0xFFFF, $_[1]; }

# Gives a vertex's first edge the target that a function of the vertex returns.
sub redirect_edge
{
	my ($target) = @_;
	my $vertex = vertex(nedges => 2);

	return set($pages->edge($vertex, 0), word => $target->($vertex));
}

sub redirect_child
{
	return set($pages->child(vertex(nchildren => 1), 0), word => $_[0]);
}

sub set_pointer
{
	my ($item, $word) = @_;

	set($item->{pointer}, word => $word);
	return $item;
}

sub group { return $pages->find('anchor', nextras => 2); }
sub node { return $pages->find('node'); }
sub postings { return $pages->find('postings', count => 2); }
sub within { return { block => $_[0]{block}, at => $_[0]{at} + $_[1] }; }

# A place after the keys of the one tested column: so many bytes for each posting that there is room for.
sub in_postings
{
	my $chunk = postings();

	return within($chunk, 16 + $_[0] * get(within($chunk, $chunk->{size} - 4), 'count') + ($_[1] // 0));
}

sub stranger_to
{
	my $group = get($pages->extra($_[0], 0), 'word');

	return (grep { get($pages->extra($_, 0), 'word') != $group } $pages->items('vertex'))[0]{id};
}

# The shape, the fault expected, and the damage, which returns a place in the block to be named.
my @cases = (
	[ groups => 'a graph edge leads to another group', sub { redirect_edge(\&stranger_to) } ],
	[ groups => 'an anchor holds what it must not', sub { set(group(), row => tid(0, 1)) } ],
	[ groups => 'a group has a malformed value', sub { set(within(group(), 47), byte => 57) } ],
	[ groups => 'a group is not found by its key', sub { set(within(node(), 16), word => 1); undef } ],
	[ groups => 'a node of the directory is missing or malformed', sub { set(node(), count => 9999) } ],
	[ groups => 'postings do not fit their item', sub { set(within(postings(), postings()->{size} - 4), count => 9999) } ],
	[ groups => 'a tested value does not have its own key', sub { set(in_postings(0), word => 0) } ],
	[ groups => 'a group has a malformed value', sub { set(in_postings(20, 12), word => 0x7FFFFFFF) } ],
	[ groups => "a group's tested values overlap", sub { set(in_postings(18, -2), count => 9999); undef } ],
	[ ranks => "a tested column's splitters are malformed", sub { set($pages->find('splitters'), count => 7) } ],
	[ ranks => 'a tested value is out of order', sub { set(in_postings(0, 4), word => get(in_postings(0, 4), 'word') ^ 4) } ],

	[ points => 'the metapage has a wrong magic number', sub { set($pages->meta, magic => 7) } ],
	[ points => 'the metapage has a field out of range', sub { set($pages->meta, graph => 9) } ],
	[ points => 'the frame of the points is malformed', sub { set($pages->meta, rotated => 1) } ],
	[ codes => 'the frame of the points is malformed', sub { set($pages->meta, shifted => 1) } ],
	[ codes => 'a graph that has no proof is marked navigable', sub { set($pages->meta, navigable => 1) } ],
	[ codes => 'a vertex has more edges than max_degree', sub { set($pages->meta, degree => 1); undef } ],
	[ points => 'there is a vertex, but the metapage has no dimensions', sub { set($pages->meta, dims => 0); undef } ],
	[ points => 'the metapage has a wrong number of anchors', sub { set($pages->page(0), lower => 36) } ],
	[ points => 'an anchor is missing', sub { set_pointer(anchor(2), 0) } ],
	[ points => 'an anchor holds what it must not', sub { set(anchor(1), row => tid(0, 1)) } ],
	[ points => 'an anchor is outside the metapage', sub { set(vertex(), kind => 0xA2) } ],

	[ points => 'the page header is not that of a pgpg page', sub { set($pages->page(1), special => 8184) } ],
	[ points => 'an item lies outside its page', sub { set_pointer(vertex(), 8184 | 1 << 15 | 64 << 17) } ],
	[ points => 'a free slot has storage', sub { set_pointer(vertex(), 64 << 17) } ],
	[
		points => 'items overlap',
		sub {
			my ($one, $other) = grep { $_->{block} == 1 } $pages->items;
			set_pointer($one, get($other->{pointer}, 'word'));
		}
	],
	[ points => 'an item is of no known kind', sub { set(vertex(), kind => 1) } ],
	[ points => 'a vertex does not fit its item', sub { set(vertex(), nedges => 255) } ],
	[ points => 'a vertex has an unknown flag', sub { set(vertex(), flags => 0x80) } ],
	[ points => 'a chunk does not fit its item', sub { set($pages->find('rows'), count => 9999) } ],

	[ points => 'a covering radius is negative or not a number', sub { set(vertex(), covering_radius => 'NaN') } ],
	[ points => 'a vertex has a descendant beyond its covering radius', sub { set(root(), covering_radius => get(root(), 'covering_radius') / 2) } ],
	[ codes => 'a vertex has a descendant beyond its covering radius', sub { set(vertex(nchildren => 1), covering_radius => 0) } ],
	[ words => 'a vertex has a descendant beyond its covering radius', sub { set(root(), covering_radius => 0.5) } ],
	[ points => 'a vertex is not in the net tree', sub { set(anchor(1), nchildren => 0); undef } ],
	[ points => 'a vertex has two parents', sub { redirect_child(root()->{id}); root() } ],
	[ points => 'a tree edge leads to no vertex', sub { redirect_child(1) } ],
	[ points => 'a tree edge leads to its own vertex', sub { redirect_child(vertex(nchildren => 1)->{id}) } ],

	[ points => 'a link is blank', sub { redirect_edge(sub { 0 }) } ],
	[ points => 'a graph edge leads to no vertex', sub { redirect_edge(sub { 1 << 30 | 1 }) } ],
	[ codes => 'a graph edge leads to no vertex', sub { redirect_edge(sub { $_[0]{id} | 127 }) } ],
	[ codes => 'a graph edge leads to no vertex', sub { redirect_edge(sub { $pages->find('rows')->{id} }) } ],
	[ points => 'a graph edge leads to its own vertex', sub { redirect_edge(sub { $_[0]{id} }) } ],
	[
		points => 'a vertex has a graph edge twice',
		sub { redirect_edge(sub { get($pages->edge($_[0], 1), 'word') }) }
	],
	[
		points => 'a jackpot edge leads to no vertex',
		sub {
			my $chunk = $pages->find('jackpots', count => 1);
			set({ at => $chunk->{at} + 16 }, word => 2);
			$pages->item(get($chunk, 'owner'));
		}
	],

	[ points => 'a chunk is on no chain', sub { set(anchor(4), more_rows => 0); undef } ],
	[ points => 'a chain of chunks is broken', sub { set($pages->find('rows'), owner => 1) } ],
	[ points => 'a chain of chunks is broken', sub { set($pages->find('rows'), next => $pages->find('rows')->{id}) } ],
	[ giants => 'a chain of chunks is broken', sub { set($pages->find('point', next => 1), sequence => 0); undef } ],
	[ points => 'a link points beyond the last block', sub { set($pages->find('rows'), next => 1 << 30 | 1); undef } ],

	[ points => 'a vertex has two values', sub { set(vertex(), more_point => 129) } ],
	[ points => 'a stored value is malformed', sub { set(vertex(), coordinate => 'NaN') } ],
	[ codes => 'a stored value is malformed', sub { set(vertex(), code_width => 3) } ],
	[ words => 'a stored value is malformed', sub { set(vertex(), code_width => 4000) } ],
	[ giants => 'a stored value is malformed', sub { set($pages->find('point'), count => 1); undef } ],

	[ points => 'a half-dead vertex has rows', sub { set(vertex(), flags => HALF_DEAD) } ],
	[ points => 'a heap TID is invalid', sub { set(vertex(), row => tid(0xFFFFFFFF, 1)) } ],
	[ points => 'a heap TID is invalid', sub { set($pages->find('rows'), first_row => NO_ROW) } ],
	[ points => 'row (999,1) is beyond the end of the table', sub { set(vertex(), row => tid(999, 1)) } ],
	[ points => 'is in the index twice', sub { set(vertex(), row => get(root(), 'row')); undef } ]);

# These leave an index that is sound in itself.
my @cases_against_table = (
	[ groups => 'has no posting', sub { set(postings(), count => get(postings(), 'count') - 1); undef } ],
	[ groups => 'has a posting that its vertex does not lead to', sub { set($pages->extra(vertex(), 1), word => 0) } ],
	[ points => 'of the table is missing from it', sub { set(vertex(), row => NO_ROW); undef } ],
	[ codes => 'is stored under another value', sub { swap_rows(root(), 'row') } ],
	[ codes => 'is stored under another value', sub { set(vertex(), more_point => 7) } ],
	[ words => 'is stored under another value', sub { swap_rows(root(), 'row') } ],
	[
		points => 'is stored under another value',
		sub { swap_rows($pages->item(get(anchor(4), 'more_rows')), 'first_row') }
	]);

sub swap_rows
{
	my ($item, $field) = @_;
	my $row = get($item, $field);

	set($item, $field => get(vertex(), 'row'));
	set(vertex(), row => $row);
	return;
}

# A few bytes, mostly where they mean something other than a value.
sub damage_at_random
{
	my @items = $pages->items;

	for (0 .. rand 12)
	{
		my $item = $items[ rand @items ];
		my $other = $items[ rand @items ];
		my @damages = (
			sub { set({ at => $item->{at} + int rand 48 }, byte => rand 256) },
			sub { set({ at => $item->{at} + int rand $item->{size} }, byte => rand 256) },
			sub { set({ at => $item->{at} + 4 * int rand $item->{size} / 4 }, word => $other->{id}) },
			sub { set({ at => $item->{at} + 4 * int rand $item->{size} / 4 }, word => 0xFFFFFFFF) },
			sub { set($pages->child($item, 0), word => $other->{id}) if $item->{kind} eq 'vertex' },
			sub { set({ at => $item->{pointer}{at} + int rand 4 }, byte => rand 256) if rand 4 < 1 },
			sub { set({ at => $pages->meta->{at} + int rand 48 }, byte => rand 256) if rand 8 < 1 });

		$damages[ rand @damages ]->() if $item->{at} % 8192 + 48 <= 8192;
	}
	return;
}

my $node = start_server('corruption', "statement_timeout = ${PostgreSQL::Test::Utils::timeout_default}s");
my @victims;

$node->safe_psql('postgres', q{
	CREATE EXTENSION fuzzystrmatch;
	CREATE FUNCTION edits(a text, b text) RETURNS float8 IMMUTABLE STRICT
		SET search_path FROM CURRENT RETURN levenshtein(a, b);
	CREATE OPERATOR <-> (LEFTARG = text, RIGHTARG = text, FUNCTION = edits);
	CREATE OPERATOR CLASS edit_ops FOR TYPE text USING pgpg AS
		OPERATOR 1 <-> FOR ORDER BY float_ops, FUNCTION 1 edits(text, text)});

sub add_victim
{
	my ($shape, $fault, $damage) = @_;

	push @victims, { table => $shape . @victims, shape => $shape, fault => $fault, damage => $damage };
	return $victims[-1];
}

sub creation
{
	my ($table, $shape) = @{ $_[0] }{qw(table shape)};
	my ($rows, $value, $definition) = @{ $shapes{$shape} };

	return qq{
		CREATE TABLE $table AS
		SELECT id, CASE WHEN id > 0 THEN $value END AS v
		FROM generate_series(-2, $rows) id, LATERAL (SELECT least(id, $rows * 9 / 10) AS n) repeats;
		CREATE INDEX ${table}_v ON $table USING pgpg $definition;
		SELECT pg_relation_filepath('${table}_v') FROM pgpg_verify('${table}_v', true);};
}

sub verdict
{
	my ($victim, $against_table) = @_;

	return $node->safe_psql('postgres',
		"SELECT error_of(\$\$SELECT pgpg_verify('$victim->{table}_v', $against_table)\$\$)");
}

sub names_fault
{
	my ($victim, $against_table) = @_;
	my $block = $victim->{place} ? " at block $victim->{place}{block}:" : '';

	return like(
		verdict($victim, $against_table),
		qr/^XX002 \| index "$victim->{table}_v" is damaged$block.*\Q$victim->{fault}\E/,
		"$victim->{table}: $victim->{fault}");
}

# Any statement may fail, but the session must reach the end, and nothing may time out.
sub survives_use
{
	my ($table, $shape) = @{ $_[0] }{qw(table shape)};
	my $value = $shapes{$shape}[1];
	my $query = "(SELECT $value FROM (SELECT -1 AS n) query)";
	my $scan = "SELECT count(*) FROM (SELECT FROM $table ORDER BY v <-> $query LIMIT 1000) s";
	my $filtered = $scan =~ s/ORDER BY/WHERE (id % 3)::text IN ('0', '1') AND ARRAY[id, id % 7] && '{1,2}' ORDER BY/r;
	my (undef, $output, $errors) = $node->psql('postgres', qq{
		SET enable_seqscan = off;
		SELECT pgpg_verify('${table}_v', true);
		SELECT pgpg_stats('${table}_v');
		SELECT count(*) FROM pgpg_edges('${table}_v');
		SELECT count(*) FROM pgpg_greedy('${table}_v', $query);
		SELECT count(*) FROM pgpg_recall('${table}_v', 100, 1);
		SET pgpg.mode = exact;
		$scan;
		SET pgpg.mode = greedy;
		$scan;
		$filtered;
		INSERT INTO $table SELECT n, $value FROM generate_series(-5, 5) n;
		INSERT INTO $table VALUES (0, NULL);
		DELETE FROM $table WHERE id % 2 = 0;
		VACUUM (INDEX_CLEANUP on) $table;
		$scan;
		DELETE FROM $table;
		VACUUM (INDEX_CLEANUP on) $table;
		REINDEX TABLE $table;
		SELECT 'rebuilt' FROM pgpg_verify('${table}_v', true)}, on_error_stop => 0);

	return ok($output =~ /rebuilt$/ && $errors !~ /statement timeout/, "$table survives use")
	  || diag $errors;
}

my @unsound = map { add_victim(@$_) } @cases;
my @wrong = map { add_victim(@$_) } @cases_against_table;
my $newer = add_victim(points => undef, sub { set($pages->meta, version => 999) });

my $dead = add_victim(points => undef, sub { set(vertex(), row => NO_ROW) });

for my $shape (sort keys %shapes)
{
	add_victim($shape, undef, \&damage_at_random) for 1 .. $random_rounds;
}

my @paths = split /\n/, $node->safe_psql('postgres', join '', map { creation($_) } @victims);

stop_for_editing($node);
srand 1;
for my $victim (@victims)
{
	$pages = PgpgPages->load($node->data_dir . '/' . shift @paths);
	$victim->{place} = $victim->{damage}->();
	$pages->save;
}
$node->start;

names_fault($_, 'false') for @unsound;
for my $victim (@wrong)
{
	is(verdict($victim, 'false'), 'no error', "$victim->{table} is sound in itself");
	names_fault($victim, 'true');
}
is($node->safe_psql('postgres', "SELECT dead FROM pgpg_stats('$dead->{table}_v')"),
	1, 'a vertex without rows is counted as dead');

for my $use (
	"SELECT pgpg_verify('$newer->{table}_v')",
	"SELECT with_index(nearest('$newer->{table}', '<->', 'point(0, 0)'))",
	"INSERT INTO $newer->{table} VALUES (0, point(0, 0))")
{
	like(
		$node->safe_psql('postgres', "SELECT error_of(\$\$$use\$\$)"),
		qr/^0A000 \| .* has format version 999/,
		"an unknown format stops $use");
}

for my $victim (@victims)
{
	last unless survives_use($victim);
}
unlike(slurp_file($node->logfile), qr/terminated by signal|PANIC/, 'nothing crashed');

done_testing();
