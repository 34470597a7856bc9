-- What `value <<@ pgpg_ball(...)` means, and how the planner estimates it.
\pset format unaligned

SELECT pgpg_ball(point(1, 2), 3), pgpg_ball('{1,2}', 0.5, '<=>'), pgpg_ball(NULL, 1) IS NULL AS null;

-- The center is read as the left type; the metric is <->, or else <~>, unless it is named.
SELECT v <<@ pgpg_ball(ARRAY[0, 0], 5) AS l2, v <<@ pgpg_ball(ARRAY[0, 0], 4.999) AS smaller,
	v <<@ pgpg_ball('{0,0}', 5, '<+>') AS l1, v <<@ pgpg_ball('{0,0}', 4, 'public.<|>') AS linf,
	v <<@ pgpg_ball('{1,1}', -7, '<#>') AS ip, 7::bigint <<@ pgpg_ball(1, 2) AS hamming,
	point(0, 1) <<@ pgpg_ball(point(0, 0), 112000, metric => '<@@>') AS sphere
FROM (SELECT '{3,4}'::real[]) value(v);

SELECT error_of($$SELECT point(0, 0) <<@ pgpg_ball(point(0, 0), 1, '+')$$);
SELECT error_of($$SELECT current_date <<@ pgpg_ball(current_date, 1)$$);
SELECT error_of($$SELECT 1::bigint <<@ pgpg_ball(point(0, 0), 1)$$);
SELECT error_of($$SELECT '{1,2}'::real[] <<@ pgpg_ball(ARRAY[1, 2, 3], 1)$$);

-- The center's text does not depend on the session's settings, and leaves them alone.
SET extra_float_digits = -10;
SET datestyle = 'SQL, DMY';
SELECT pgpg_ball(ARRAY[pi()], 0), pgpg_ball(date '2001-02-03', 0), pi(), date '2001-02-03';
RESET extra_float_digits;
RESET datestyle;

CREATE TABLE places (id integer, v point);
INSERT INTO places SELECT n, point(n % 40, n / 40) FROM generate_series(0, 1599) n;
INSERT INTO places VALUES (-1, NULL), (-2, '(NaN,0)'), (-3, '(Infinity,0)'), (-4, '(1e305,0)');
CREATE INDEX ON places USING pgpg (v);

-- Odd balls, with the index and without. No ball holds a NaN distance.
SELECT ball, with_index(query) AS rows, both_scans_agree(query) AS same
FROM unnest(ARRAY[$$pgpg_ball('(9,9)', 0)$$, $$pgpg_ball('(9,9)', 5)$$, $$pgpg_ball('(9,9)', -1)$$,
		$$pgpg_ball('(9,9)', 'NaN')$$, $$pgpg_ball('(9,9)', 1e306)$$,
		$$pgpg_ball('(9,9)', 'Infinity')$$, $$pgpg_ball('(NaN,9)', 'Infinity')$$,
		$$pgpg_ball('(9,9)', (SELECT NULL::float8))$$, $$ROW(NULL, 1, NULL)::pgpg_ball$$,
		$$ROW('(9,9)', NULL, NULL)::pgpg_ball$$, $$pgpg_ball((SELECT point(9, 9)), 1)$$]) ball,
	format('SELECT count(*) FROM places WHERE v <<@ %s', ball) query;

-- A ball in another metric than the index's is still answered rightly.
SELECT results(query), results(query) = without_index(query) AS same
FROM unnest(ARRAY[$$'<@@>'$$, $$(SELECT '<@@>')$$]) metric,
	format($$SELECT count(*) FROM places WHERE v <<@ pgpg_ball('(9,9)', 120000, %s)$$, metric) query,
	set_config('enable_seqscan', 'off', true);

-- A circle; two balls; a ball with another order; and a new ball for each outer row
SELECT compare(query) FROM unnest(ARRAY[
	$$SELECT id FROM places WHERE v <@ circle '((9,9),5)' ORDER BY id$$,
	$$SELECT id FROM places WHERE v <<@ pgpg_ball('(9,9)', 5) AND v <<@ pgpg_ball('(15,9)', 3)
		ORDER BY id$$,
	$$SELECT v <-> '(0,0)' FROM places WHERE v <<@ pgpg_ball('(9,9)', 5) ORDER BY 1 LIMIT 999$$,
	$$SELECT (SELECT count(*) FROM places WHERE v <<@ pgpg_ball(point(n / 2, 3), n % 4))
		FROM generate_series(1, 20) n$$]) query;

-- A circle by either scan, and the union of two bitmaps
SELECT both_scans_agree($$SELECT id FROM places WHERE v <@ circle '((9,9),5)' ORDER BY id$$);
SELECT cardinality(by_scan(true, query)) AS rows, by_scan(true, query) = without_index(query) AS same
FROM format($$SELECT id FROM places WHERE v <<@ %s OR v <<@ %s ORDER BY id$$,
	$$pgpg_ball('(9,9)', 1)$$, $$pgpg_ball('(10,9)', 1)$$) query;

-- A ball calls only a function that the user may execute.
CREATE ROLE regress_pgpg_reader;
REVOKE EXECUTE ON FUNCTION pgpg_sphere_distance FROM PUBLIC;
SET ROLE regress_pgpg_reader;
SELECT error_of($$SELECT point(0, 0) <<@ pgpg_ball(point(0, 0), 1, '<@@>')$$);
RESET ROLE;
GRANT EXECUTE ON FUNCTION pgpg_sphere_distance TO PUBLIC;

-- Estimates come from ANALYZE's sample.
CREATE FUNCTION pg_temp.estimate(query text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan -> 0 -> 'Plan' -> 'Plan Rows';
END $$;
CREATE TABLE vectors AS
	SELECT CASE WHEN n <= 2000 THEN '{9,9}' WHEN n > 3000 THEN random_vector(n, 2) END AS v
	FROM generate_series(1, 10000) n;
ANALYZE vectors;
SELECT ball, actual, pg_temp.estimate('SELECT ' || rows) BETWEEN actual / 2 AND actual * 2 + 10 AS near
FROM unnest(ARRAY[$$'{9,9}', 1$$, $$'{0,0}', 0.8$$, $$'{0,0}', 99$$, $$'{5,5}', 1$$,
		$$'{-1,0}', 0.3, '<=>'$$]) ball,
	format('FROM vectors WHERE v <<@ pgpg_ball(%s)', ball) rows,
	unnest(results('SELECT count(*) ' || rows)) actual;

-- They fall back to a default when the sample holds values that the operator refuses,
INSERT INTO vectors SELECT '{1,2,3}' FROM generate_series(1, 1000);
ANALYZE vectors;
SELECT count(*) FROM vectors WHERE cardinality(v) = 3 AND v <<@ pgpg_ball('{1,2,3}', 1);

-- and when the user may not see it.
DELETE FROM vectors WHERE cardinality(v) = 3;
ANALYZE vectors;
ALTER TABLE vectors ENABLE ROW LEVEL SECURITY;
CREATE POLICY most ON vectors USING (v IS NOT NULL);
GRANT SELECT ON vectors TO regress_pgpg_reader;
SET ROLE regress_pgpg_reader;
SELECT pg_temp.estimate($$SELECT FROM vectors WHERE v <<@ pgpg_ball('{9,9}', 1)$$) <= 10 AS hidden;
RESET ROLE;

DROP TABLE places, vectors;
DROP ROLE regress_pgpg_reader;
