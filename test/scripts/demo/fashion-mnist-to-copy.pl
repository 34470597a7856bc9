#!/usr/bin/perl
# Writes the first ROWS images of PREFIX-*.gz as binary COPY rows (id int, label text, real[]).
#
#   fashion-mnist-to-copy.pl PREFIX ROWS
use strict;
use warnings;

my ($prefix, $rows) = @ARGV;
my @names = ('T-shirt', qw(trousers pullover dress coat sandal shirt sneaker bag), 'ankle boot');
my $pixels = 28 * 28;
my $float4_oid = 700;

sub take
{
	my ($file, $size) = @_;
	read($file, my $bytes, $size) == $size or die "$prefix has fewer than $rows images\n";
	return $bytes;
}

sub open_past_header
{
	my ($path, $header_size) = @_;
	open my $file, '-|:raw', 'gzip', '-dc', $path or die "cannot run gzip: $!\n";
	take($file, $header_size);
	return $file;
}

my $images = open_past_header("$prefix-images-idx3-ubyte.gz", 16);
my $labels = open_past_header("$prefix-labels-idx1-ubyte.gz", 8);

# One dimension, no NULLs, the element type, the length, the lower bound.
my $array_header = pack 'N5', 1, 0, $float4_oid, $pixels, 1;
my @element = map { pack 'N f>', 4, $_ } 0 .. 255;

binmode STDOUT;
print "PGCOPY\n\377\r\n\0", pack 'N2', 0, 0;
for my $id (1 .. $rows)
{
	my $array = join '', $array_header, @element[ unpack 'C*', take($images, $pixels) ];
	print pack 'n (N/a*)3', 3, pack('N', $id), $names[ ord take($labels, 1) ], $array;
}
print pack 'n', 0xffff;
