-- Every operator class of pgpg_vector.
CREATE EXTENSION pgpg_vector CASCADE;

-- Six of 60 elements are set.
CREATE FUNCTION pg_temp.random_sparsevec(n integer) RETURNS sparsevec
	RETURN (SELECT format('{%s}/60',
			string_agg(format('%s:%s', 10 * i + 6 + floor(2 * noise(n, -i - 1)), noise(n, i)), ','))
		FROM generate_series(0, 5) i)::sparsevec;

\set extension pgpg_vector
CREATE TEMP VIEW classes (class, variant, value, options) AS
	SELECT format('%s_%s_ops', type_name, metric), variant, value, NULL
	FROM unnest('{l2,cosine,ip,l1}'::text[]) metric, (VALUES
		('vector', '3-d', 'random_vector(n, 3)::vector'),
		('vector', '20-d', 'random_vector(n, 20)::vector'),
		('halfvec', '3-d', 'random_vector(n, 3)::halfvec'),
		('halfvec', '20-d', 'random_vector(n, 20)::halfvec'),
		('sparsevec', '60-d', 'pg_temp.random_sparsevec(n)')) types(type_name, variant, value)
UNION ALL VALUES
	('vector_l2_ops', '20-d', 'random_vector(n, 20)::vector', 'graph = net'),
	('bit_hamming_ops', '43 bits', 'random_bits(n, 43)::bit(43)', NULL),
	('bit_jaccard_ops', '43 bits', 'random_bits(n, 43)::bit(43)', NULL);

\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/every_class.sql

DROP FUNCTION pg_temp.random_sparsevec;
DROP EXTENSION pgpg_vector, vector;
