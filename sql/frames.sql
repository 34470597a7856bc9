-- Outlier dimensions and a common offset leave the codes at 8 bits, and every answer as it was.
\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/measures.sql

-- The first and the last of an odd number of dimensions lie about ±`outlier`, and all about `shift`.
CREATE FUNCTION value(n integer, outlier float8, shift float8) RETURNS real[] IMMUTABLE
	RETURN ARRAY(SELECT x + shift * noise(0, i::integer) + CASE i WHEN 1 THEN outlier WHEN 385 THEN -outlier ELSE 0 END
		FROM unnest(embedding(n, 385)) WITH ORDINALITY element(x, i));
CREATE FUNCTION wide_share(index regclass) RETURNS float8
	RETURN (SELECT wide::float8 / vertices FROM pgpg_stats(index));

CREATE FUNCTION trial(outlier float8, shift float8, class text, operator text, grown boolean,
	OUT codes text, OUT recall text, OUT intact text) LANGUAGE plpgsql AS $$
DECLARE
	creation text := format('CREATE INDEX t_v ON t USING pgpg (v %s)', class);
	query text := format('%L::real[]', value(0, outlier, shift));
BEGIN
	CREATE TABLE t (id integer, v real[]);
	IF grown THEN
		EXECUTE creation;
	END IF;
	INSERT INTO t SELECT n, value(n, outlier, shift) FROM generate_series(1, 500) n;
	IF NOT grown THEN
		EXECUTE creation;
	END IF;
	codes := at_most(wide_share('t_v'), 0.1);

	CREATE TABLE queries AS SELECT n AS id, value(-n, outlier, shift) AS v FROM generate_series(1, 10) n;
	recall := at_least(mean_recall('t', operator, 'queries'), 0.97);

	-- Copies, rows that differ in one bit, and some too large or small to rotate or round.
	INSERT INTO t SELECT -id, v FROM t WHERE id <= 5;
	INSERT INTO t SELECT -10 - id, (v[1:49] || (v[50] * 1.0000002)::real || v[51:]) FROM t WHERE id <= 5;
	INSERT INTO t SELECT -20 - n, random_vector(n, 385, size)
	FROM unnest('{0,1e-40,1e-20,1e17,1e33,3e38}'::float8[]) WITH ORDINALITY sizes(size, n);
	intact := (SELECT string_agg(DISTINCT intact('t', q, operator), '; ')
		FROM unnest(ARRAY[query, '(SELECT v FROM t WHERE id = 1)', '(SELECT v FROM t WHERE id = -26)']) q);
	DROP TABLE t, queries;
END $$;

SELECT class, grown, trial.*
FROM (VALUES ('real_l2_ops', '<->'), ('real_cosine_ops', '<=>'), ('real_ip_ops', '<#>')) classes(class, operator),
	unnest('{f,t}'::boolean[]) grown, trial(120, 0, class, operator, grown);

-- A build also takes out an offset, with or without outliers.
SELECT class, outlier, trial.*
FROM (VALUES ('real_l2_ops', '<->'), ('real_cosine_ops', '<=>')) classes(class, operator),
	unnest('{0,10000}'::float8[]) outlier, trial(outlier, 300, class, operator, false);

-- A radius is exact, and each group shares the frame.
CREATE TABLE items AS SELECT n AS id, n % 3 AS tenant, value(n, 5000, 100) AS v FROM generate_series(1, 900) n;
CREATE INDEX items_v ON items USING pgpg (tenant, v);
SELECT at_most(wide_share('items_v'), 0.1), vertices FROM pgpg_stats('items_v');
SELECT both_scans_agree(query), cardinality(results(query)) BETWEEN 5 AND 200 AS some_rows
FROM format('SELECT id FROM items WHERE tenant = 1 AND v <<@ pgpg_ball(%L::real[], 20) ORDER BY id',
	value(0, 5000, 100)) query;

-- The frame goes with the last row, even under a statement that was prepared before.
SET enable_seqscan = off;
PREPARE nearest_to(real[]) AS SELECT id FROM items WHERE tenant = 0 ORDER BY v <-> $1 LIMIT 1;
EXECUTE nearest_to(value(3, 5000, 100));
DELETE FROM items;
VACUUM items;
INSERT INTO items SELECT n, 0, value(n, 0, 0) FROM generate_series(1, 300) n;
EXECUTE nearest_to(value(7, 0, 0));
RESET enable_seqscan;
SELECT at_most(wide_share('items_v'), 0.1), intact('items', 'value(0, 0, 0)');

-- Rounding a rotation of these would drown the other dimensions, and every row would need a recheck.
CREATE TABLE vast AS SELECT n AS id, value(n, 1e8, 0) AS v FROM generate_series(1, 200) n;
CREATE INDEX ON vast USING pgpg (v);
SELECT compare_exact(nearest('vast', '<->', 'value(0, 1e8, 0)'));
SELECT at_most(rechecks, 20) FROM pgpg_last_scan();

DROP SCHEMA trial CASCADE;
