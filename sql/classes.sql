-- Every operator class of pgpg itself.
\set extension pgpg
CREATE TEMP VIEW classes (class, variant, value, options) AS
	SELECT format('%s_%s_ops', element, metric), dims || '-d',
		format('random_vector(n, %s)::%s[]', dims, element), NULL
	FROM unnest('{real,float8}'::text[]) element, unnest('{l2,cosine,ip,l1,linf}'::text[]) metric,
		unnest('{3,20}'::integer[]) dims
UNION ALL VALUES
	('real_cosine_ops', '20-d', 'random_vector(n, 20)::real[]', 'graph = net'),
	('float8_l1_ops', '20-d', 'random_vector(n, 20)', 'graph = net'),
	('point_ops', 'square', 'point(noise(n, 1), noise(n, 2))', NULL),
	('point_ops', 'grid', 'point(n % 40, n / 40)', NULL),
	('point_sphere_ops', 'globe', 'point(180 * noise(n, 1), 90 * noise(n, 2))', NULL),
	('point_sphere_ops', 'street', 'point(180 + noise(n, 1) / 1e4, noise(n, 2) / 1e4)', NULL),
	('bigint_hamming_ops', '64 bits', 'hashint8extended(n, 0)', NULL),
	('bytea_hamming_ops', '104 bits', $$substr(sha256(int4send(n)), 1, 13)$$, NULL);

\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/every_class.sql
