-- Values at which rounding, overflow or underflow could make the index disagree with the operator.
\pset format unaligned

CREATE TEMP VIEW extremes (label, value, class, operator) AS
	SELECT format('%s[] %s', element, label), format('(%s)::%s[]', format(value, dims), element),
		format('%s_%s_ops', element, metric), operator
	FROM (VALUES
		('real', 'huge', 'random_vector(n, %s, 3.4e38)'),
		('real', 'subnormal', 'random_vector(n, %s, 1e-42, 2e-42)'),
		('real', 'one ulp apart', 'random_vector(n, %s, 0.2, 1e6)'),
		('real', 'of every size', 'random_vector(n, %s, 10 ^ (30 * noise(-n)))'),
		('real', 'scaled copies and zeros', 'random_vector(n %% 5, %s, n %% 7)'),
		('float8', 'huge', 'random_vector(n, %s, 1.7e308)'),
		('float8', 'just within range', 'random_vector(n, %s, 1e303)'),
		('float8', 'subnormal', 'random_vector(n, %s, 1e-315, 2e-315)'),
		('float8', '1e-7 apart around 1e6', 'random_vector(n, %s, 1e-7, 1e6)'),
		('float8', 'of every size', 'random_vector(n, %s, 10 ^ (300 * noise(-n)))'),
		('float8', 'scaled copies and zeros', 'random_vector(n %% 5, %s, n %% 7 / 10.0)'))
			sets(element, label, value),
		(VALUES ('l2', '<->'), ('cosine', '<=>'), ('ip', '<#>'), ('l1', '<+>'), ('linf', '<|>'))
			metrics(metric, operator),
		unnest('{2,12}'::integer[]) dims
UNION ALL
	SELECT 'point ' || label, value, 'point_ops', '<->' FROM (VALUES
		('1e-7 apart around 1e6', 'point(1e6 + n % 17 * 1e-7, 1e6 + n / 17 * 1e-7)'),
		('on a circle', 'CASE WHEN n < 304 THEN point(sin(n), cos(n)) ELSE point(0, 0) END'),
		('huge', 'point(1e304 * noise(n, 1), 1e303 * noise(n, 2))'),
		('subnormal', 'point(1e-315 * noise(n, 1), 1e-315 * noise(n, 2))'),
		('not finite', $$point(('{NaN,Infinity,-Infinity,1,2}'::float8[])[n % 5 + 1], n % 60)$$))
		sets(label, value)
UNION ALL
	SELECT 'sphere ' || label, value, 'point_sphere_ops', '<@@>' FROM (VALUES
		('at both poles', 'point(n, (90 - n % 3 * 1e-7) * (n % 2 * 2 - 1))'),
		('on the date line', 'point((180 - n % 3 * 1e-9) * (n % 2 * 2 - 1), n % 11)'),
		('at antipodes', 'point(n % 2 * 180 + 1e-6 * noise(n, 1), 1e-6 * noise(n, 2))'),
		('not finite', $$point(('{NaN,Infinity,1,2}'::float8[])[n % 4 + 1], n % 60)$$))
		sets(label, value);

\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/extremes.sql

-- Under cosine a zero vector comes after every number and before NULL, in either mode.
CREATE TABLE few (v real[]);
INSERT INTO few VALUES (NULL), ('{0,0}'), ('{-1,0}'), ('{0,1}'), ('{2,0}');
CREATE INDEX ON few USING pgpg (v real_cosine_ops);
SELECT set_config('pgpg.mode', mode, true) AS mode,
	with_index(nearest('few', '<=>', 'ARRAY[1,0]')) AS ordinary_query,
	with_index(nearest('few', '<=>', 'ARRAY[0,0]')) AS zero_query
FROM unnest('{exact,greedy}'::text[]) mode;
DROP TABLE few;

-- A greedy scan reaches an outlier, and under inner product the short vectors.
SET pgpg.mode = greedy;
SET "pgpg.order" = relaxed;
CREATE TABLE spread (v real[]);
INSERT INTO spread SELECT random_vector(n, 16, 0.001) FROM generate_series(1, 100) n;
INSERT INTO spread VALUES (random_vector(0, 16, 1e6));
CREATE INDEX ON spread USING pgpg (v);
SELECT cardinality(with_index(nearest('spread', '<->', 'random_vector(1, 16, 0.001)', 999)));

TRUNCATE spread;
INSERT INTO spread
	SELECT random_vector(n, 16, 1000 ^ abs(noise(-n))) FROM generate_series(1, 3000) n;
CREATE INDEX ON spread USING pgpg (v real_ip_ops);
SELECT cardinality(with_index(nearest('spread', '<#>', 'random_vector(0, 16)', 9999)));
SELECT avg(recall(nearest('spread', '<#>', format('random_vector(%s, 16)', -n)))) >= 0.95 AS recall
FROM generate_series(1, 20) n;
DROP TABLE spread;
