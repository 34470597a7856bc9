-- What the tests of scans, writes and recall measure. Each test drops the schema when it ends.
\set ECHO none
\pset format unaligned
CREATE SCHEMA trial;
SET search_path = trial, public;
SET client_min_messages = warning;
SET jit = off;
SET max_parallel_workers_per_gather = 0;

-- The order in which workers store rows shapes the graph, and the figures must repeat.
SET max_parallel_maintenance_workers = 0;

-- Like an embedding: eight hidden coordinates spread over all dimensions, and a little noise.
CREATE FUNCTION embedding(seed bigint, dims integer) RETURNS real[] IMMUTABLE STRICT
	RETURN ARRAY(
		SELECT (a * noise(i, -1) + b * noise(i, -2) + c * noise(i, -3) + d * noise(i, -4)
			+ e * noise(i, -5) + f * noise(i, -6) + g * noise(i, -7) + h * noise(i, -8)
			+ 0.05 * noise(seed, i + 8))::real
		FROM (SELECT noise(seed, 1) a, noise(seed, 2) b, noise(seed, 3) c, noise(seed, 4) d,
			noise(seed, 5) e, noise(seed, 6) f, noise(seed, 7) g, noise(seed, 8) h OFFSET 0) hidden,
			generate_series(1, dims) i);

-- a + factor * b
CREATE FUNCTION plus(a real[], factor float8, b real[]) RETURNS real[] IMMUTABLE STRICT
	RETURN ARRAY(SELECT (x + factor * y)::real FROM unnest(a, b) pair(x, y));

CREATE FUNCTION random_point(seed bigint) RETURNS point IMMUTABLE
	RETURN point(noise(seed, 1), noise(seed, 2));

-- A figure shows only when it is wrong, so the expected files hold none.
CREATE FUNCTION at_least(figure float8, bound float8) RETURNS text
	RETURN CASE WHEN figure >= bound THEN 'ok' ELSE format('%L < %L', figure::real, bound::real) END;

CREATE FUNCTION at_most(figure float8, bound float8) RETURNS text
	RETURN CASE WHEN figure <= bound THEN 'ok' ELSE format('%L > %L', figure::real, bound::real) END;

-- The kinds of index in the plan, under the current settings.
CREATE FUNCTION planned(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN coalesce((
		SELECT string_agg(DISTINCT amname, ' and ')
		FROM jsonb_path_query(plan, 'strict $.**') node
			JOIN pg_class ON relname = node ->> 'Index Name' AND pg_table_is_visible(pg_class.oid)
			JOIN pg_am ON pg_am.oid = relam), 'no index');
END $$;

CREATE FUNCTION work_of(statement text, OUT buffers float8, OUT wal float8) LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, WAL, TIMING OFF, FORMAT JSON) ' || statement INTO plan;
	plan := plan -> 0 -> 'Plan';
	buffers := (plan ->> 'Shared Hit Blocks')::float8 + (plan ->> 'Shared Read Blocks')::float8;
	wal := plan ->> 'WAL Bytes';
END $$;

CREATE FUNCTION falls(distances float8[]) RETURNS bigint
	RETURN (SELECT count(*) FROM generate_series(2, cardinality(distances)) i
		WHERE distances[i] < distances[i - 1]);

CREATE FUNCTION sorted(numbers float8[]) RETURNS float8[]
	RETURN ARRAY(SELECT unnest(numbers) ORDER BY 1);

-- Of a table with the columns id and v. `query` is SQL.
CREATE FUNCTION relaxed_is_complete(tab text, operator text, query text) RETURNS boolean
	SET pgpg.mode = greedy SET pgpg."order" = relaxed
	RETURN sorted(with_index(
			format('SELECT id FROM %s ORDER BY v %s %s LIMIT 1e9', tab, operator, query)))
		= without_index(format('SELECT id FROM %s ORDER BY id', tab));

CREATE FUNCTION compare_exact(query text) RETURNS text SET pgpg.mode = exact RETURN compare(query);

-- Raises an error at a broken invariant, in any pgpg index of the table.
CREATE FUNCTION verified(tab regclass) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
	PERFORM pgpg_verify(indexrelid::regclass, true)
	FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid JOIN pg_am ON pg_am.oid = relam
	WHERE indrelid = tab AND amname = 'pgpg';
	RETURN FOUND;
END $$;

-- What must hold after any writes: 'ok', or the first promise that is broken.
CREATE FUNCTION intact(tab text, query text, operator text DEFAULT '<->') RETURNS text
	RETURN coalesce(
		nullif(compare_exact(nearest(tab, operator, query)), 'same'),
		nullif(compare_exact(nearest(tab, operator, query, 1000000000)), 'same'),
		CASE WHEN NOT relaxed_is_complete(tab, operator, query) THEN 'relaxed is incomplete' END,
		CASE WHEN verified(tab::regclass) THEN 'ok' END);

-- For each row of `queries`, the distances of its k nearest rows.
CREATE FUNCTION for_each_query(tab text, operator text, queries text, k integer) RETURNS text
	RETURN format('SELECT d FROM (SELECT v FROM %s ORDER BY id OFFSET 0) q,
		LATERAL (SELECT t.v %s q.v AS d FROM %s t ORDER BY 1 LIMIT %s) found',
		queries, operator, tab, k);

CREATE FUNCTION truth(tab text, operator text, queries text) RETURNS float8[]
	RETURN without_index(for_each_query(tab, operator, queries, 10));

CREATE FUNCTION mean_recall(tab text, operator text, queries text, truth float8[]) RETURNS float8
	RETURN (SELECT count(*) FILTER (WHERE d <= truth[(n + 9) / 10 * 10])::float8 / cardinality(truth)
		FROM unnest(with_index(for_each_query(tab, operator, queries, 10)))
			WITH ORDINALITY found(d, n));

CREATE FUNCTION mean_recall(tab text, operator text, queries text) RETURNS float8
	RETURN mean_recall(tab, operator, queries, truth(tab, operator, queries));
\set ECHO all
