-- pgvector sums in floats, so its distances overflow, underflow and tie where the true ones do not.
\pset format unaligned
CREATE EXTENSION pgpg_vector CASCADE;

CREATE TEMP VIEW extremes (label, value, class, operator) AS
	SELECT type_name || ' ' || label, format('(%s)::%s', format(value, dims), type_name),
		format('%s_%s_ops', type_name, metric), operator
	FROM (VALUES
		('{vector,sparsevec}'::text[], 'huge', 'random_vector(n, %s, 3.4e38)::vector'),
		('{vector,sparsevec}', 'where squares overflow', 'random_vector(n, %s, 1e19)::vector'),
		('{vector,sparsevec}', 'where squares underflow', 'random_vector(n, %s, 1e-22)::vector'),
		('{vector,sparsevec}', 'one ulp apart', 'random_vector(n, %s, 0.2, 1e6)::vector'),
		('{vector,sparsevec}', 'of every size',
			'random_vector(n, %s, 10 ^ (30 * noise(-n)))::vector'),
		('{vector,halfvec,sparsevec}', 'scaled copies and zeros',
			'random_vector(n %% 5, %s, n %% 7)::vector'),
		('{halfvec}', 'huge', 'random_vector(n, %s, 65500)'),
		('{halfvec}', 'subnormal', 'random_vector(n, %s, 1e-6)')) sets(types, label, value),
		unnest(types) type_name,
		(VALUES ('l2', '<->'), ('cosine', '<=>'), ('ip', '<#>'), ('l1', '<+>'))
			metrics(metric, operator),
		unnest('{2,40}'::integer[]) dims
UNION ALL VALUES
	('bit with zeros', '(n % 4 * (n % 13))::bit(9)', 'bit_hamming_ops', '<~>'),
	('bit with zeros', '(n % 4 * (n % 13))::bit(9)', 'bit_jaccard_ops', '<%>'),
	('bit varying', 'random_bits(n, 70)', 'bit_jaccard_ops', '<%>'),
	('vector longest', '(array_fill(noise(n), ARRAY[15999]) || noise(-n))::vector',
		'vector_l2_ops', '<->'),
	('sparsevec widest', $$format('{%s:1,1000000000:%s}/1000000000', n % 9 + 1, n)::sparsevec$$,
		'sparsevec_cosine_ops', '<=>');

\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/extremes.sql

-- At default settings a stored value finds itself, even beside thousands of copies of another.
CREATE TABLE hashes (id integer, v bit(64));
INSERT INTO hashes SELECT n, hashint8extended(greatest(n, 0), 0)::bit(64)
FROM generate_series(-4999, 20000) n;
CREATE INDEX ON hashes USING pgpg (v bit_hamming_ops);
SELECT with_index($$
	SELECT max(d) FROM hashes stored,
		LATERAL (SELECT v <~> stored.v AS d FROM hashes ORDER BY 1 LIMIT 1) near
	WHERE id % 5 = 0$$) AS farthest;
DROP TABLE hashes;

DROP EXTENSION pgpg_vector, vector;
