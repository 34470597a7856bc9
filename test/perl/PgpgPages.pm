# An index's file in memory, for damaging it. The offsets are those of src/storage/format.h.
package PgpgPages;

use strict;
use warnings;

use List::Util 'first';

use constant {
	BLOCK_SIZE => 8192,
	PAGE_HEADER => 24,
	SLOT_BITS => 7
};

my %kinds = (
	0xA1 => 'vertex',
	0xA2 => 'anchor',
	0xA3 => 'children',
	0xA4 => 'edges',
	0xA5 => 'jackpots',
	0xA6 => 'rows',
	0xA7 => 'point',
	0xA8 => 'section',
	0xA9 => 'postings',
	0xAA => 'locators',
	0xAB => 'node',
	0xAC => 'splitters');

# Each field's offset within its page, metadata, vertex or chunk, and its template for pack().
my %fields = (
	lower => [ 12, 'S' ],
	special => [ 16, 'S' ],

	magic => [ 0, 'L' ],
	version => [ 4, 'L' ],
	dims => [ 32, 'l' ],
	degree => [ 36, 'S' ],
	graph => [ 38, 'C' ],
	navigable => [ 39, 'C' ],
	rotated => [ 57, 'C' ],
	shifted => [ 58, 'C' ],

	kind => [ 0, 'C' ],
	flags => [ 1, 'C' ],
	nchildren => [ 4, 'C' ],
	nedges => [ 5, 'C' ],
	nextras => [ 7, 'C' ],
	row => [ 8, 'a6' ],
	point_size => [ 14, 'S' ],
	more_children => [ 16, 'L' ],
	more_edges => [ 20, 'L' ],
	more_rows => [ 24, 'L' ],
	more_point => [ 28, 'L' ],
	covering_radius => [ 32, 'd' ],
	coordinate => [ 40, 'd' ],
	code_width => [ 40, 'L' ],

	count => [ 2, 'S' ],
	owner => [ 4, 'L' ],
	next => [ 8, 'L' ],
	sequence => [ 12, 'L' ],
	first_row => [ 16, 'a6' ],

	word => [ 0, 'L' ],
	byte => [ 0, 'C' ]);

sub load
{
	my ($class, $path) = @_;
	my $self = bless { path => $path, items => [] }, $class;

	open my $file, '<:raw', $path or die "$path: $!";
	read $file, $self->{bytes}, -s $file;
	close $file;
	$self->read_items($_) for 0 .. length($self->{bytes}) / BLOCK_SIZE - 1;
	return $self;
}

sub save
{
	my ($self) = @_;

	open my $file, '+<:raw', $self->{path} or die "$self->{path}: $!";
	print $file $self->{bytes};
	close $file or die "$self->{path}: $!";
	return;
}

sub read_items
{
	my ($self, $block) = @_;
	my $page = $self->page($block);

	for my $slot (1 .. ($self->get($page, 'lower') - PAGE_HEADER) / 4)
	{
		my $pointer = { at => $page->{at} + PAGE_HEADER + 4 * ($slot - 1) };
		my $word = $self->get($pointer, 'word') or next;
		my $item = {
			block => $block,
			id => $block << SLOT_BITS | $slot,
			pointer => $pointer,
			at => $page->{at} + ($word & 0x7FFF),
			size => $word >> 17
		};

		$item->{kind} = $kinds{ $self->get($item, 'kind') };
		push @{ $self->{items} }, $item;
	}
	return;
}

# A place is a hash with its offset in the file, `at`. Pages, metadata and items have a `block` too.
sub get
{
	my ($self, $place, $field) = @_;
	my ($offset, $template) = @{ $fields{$field} };

	return unpack $template, substr($self->{bytes}, $place->{at} + $offset, 8);
}

# Returns the place.
sub set
{
	my ($self, $place, $field, $value) = @_;
	my ($offset, $template) = @{ $fields{$field} };
	my $packed = pack $template, $value;

	substr($self->{bytes}, $place->{at} + $offset, length $packed) = $packed;
	return $place;
}

sub page
{
	my ($self, $block) = @_;

	return { block => $block, at => $block * BLOCK_SIZE };
}

sub meta
{
	my ($self) = @_;

	return { block => 0, at => $self->get($self->page(0), 'special') };
}

# items([KIND]): in storage order.
sub items
{
	my ($self, $kind) = @_;

	return grep { !defined $kind || $_->{kind} eq $kind } @{ $self->{items} };
}

# find(KIND, FIELD => LEAST, ...): the last such item.
sub find
{
	my ($self, $kind, %least) = @_;
	my $fits = sub {
		my ($item) = @_;
		return !grep { $self->get($item, $_) < $least{$_} } keys %least;
	};

	return (first { $fits->($_) } reverse $self->items($kind)) // die "there is no such $kind";
}

sub item
{
	my ($self, $id) = @_;

	return first { $_->{id} == $id } $self->items;
}

# The place of a vertex's or anchor's Nth extra word. Its children follow those, and then its edges.
sub extra
{
	my ($self, $vertex, $n) = @_;
	my $point_size = ($self->get($vertex, 'point_size') + 7) & ~7;

	return { block => $vertex->{block}, at => $vertex->{at} + 40 + $point_size + 4 * $n };
}

sub child
{
	my ($self, $vertex, $n) = @_;

	return $self->extra($vertex, $self->get($vertex, 'nextras') + $n);
}

sub edge
{
	my ($self, $vertex, $n) = @_;

	return $self->child($vertex, $self->get($vertex, 'nchildren') + $n);
}

1;
