-- The extension, and the functions that the other tests share. They return verdicts, not plans, so
-- that one expected file serves every version of the server.
CREATE EXTENSION pgpg;

-- Numbers in [-1, 1) that depend only on their arguments.
CREATE FUNCTION noise(seed bigint, place integer DEFAULT 0) RETURNS float8
	IMMUTABLE STRICT PARALLEL SAFE
	RETURN (hashint8extended(seed, place) & 16777215)::float8 / 8388608 - 1;

CREATE FUNCTION random_vector(seed bigint, dims integer, scale float8 DEFAULT 1,
	shift float8 DEFAULT 0) RETURNS float8[]
	IMMUTABLE STRICT PARALLEL SAFE
	RETURN ARRAY(SELECT shift + scale * noise(seed, i) FROM generate_series(1, dims) i);

CREATE FUNCTION random_bits(seed bigint, bits integer) RETURNS varbit
	IMMUTABLE STRICT PARALLEL SAFE
	RETURN (SELECT string_agg((noise(seed, i) > 0)::integer::text, '' ORDER BY i)::varbit
		FROM generate_series(1, bits) i);

-- Whether a pgpg index orders or filters the query's rows, once sequential scans are discouraged.
CREATE FUNCTION uses_pgpg(query text) RETURNS boolean
	LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN EXISTS (
		SELECT FROM jsonb_path_query(plan, 'strict $.**') node
			JOIN pg_class ON relname = node ->> 'Index Name'
			JOIN pg_am ON pg_am.oid = relam
		WHERE amname = 'pgpg' AND node ?| '{Order By,Index Cond}');
END $$;

-- The one column of a query, which is a number.
CREATE FUNCTION results(query text) RETURNS float8[] LANGUAGE plpgsql AS $$
DECLARE
	result float8;
	results float8[] := '{}';
BEGIN
	FOR result IN EXECUTE query LOOP
		results := array_append(results, result);
	END LOOP;
	RETURN results;
END $$;

CREATE FUNCTION with_index(query text) RETURNS float8[]
	LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
BEGIN
	IF NOT uses_pgpg(query) THEN
		RAISE 'no pgpg index serves %', query;
	END IF;
	RETURN results(query);
END $$;

CREATE FUNCTION without_index(query text) RETURNS float8[]
	SET enable_indexscan = off SET enable_bitmapscan = off
	SET enable_seqscan = on SET enable_sort = on
	RETURN results(query);

-- 'same', or the first row at which the index departs from a sequential scan.
CREATE FUNCTION compare(query text) RETURNS text
	RETURN coalesce((
		SELECT format('row %s is %L, not %L, in %s', n, found, wanted, left(query, 200))
		FROM unnest(with_index(query)::text[] || 'end'::text,
			without_index(query)::text[] || 'end'::text) WITH ORDINALITY pair(found, wanted, n)
		WHERE found IS DISTINCT FROM wanted AND (found, wanted) NOT IN (('0', '-0'), ('-0', '0'))
			OR (found IS NULL) <> (wanted IS NULL)
		ORDER BY n LIMIT 1), 'same');

-- The results by a plain scan of the table's one index, or by a bitmap scan of it.
CREATE FUNCTION by_scan(bitmap boolean, query text) RETURNS float8[]
	LANGUAGE plpgsql SET enable_seqscan = off SET enable_indexscan = on SET enable_bitmapscan = on
	SET jit = off AS $$
DECLARE
	node text := CASE WHEN bitmap THEN 'Bitmap Index Scan' ELSE 'Index Scan' END;
	plan jsonb;
BEGIN
	PERFORM set_config('enable_indexscan', (NOT bitmap)::text, true),
		set_config('enable_bitmapscan', bitmap::text, true);
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	IF NOT jsonb_path_query_array(plan, '$.**."Node Type"') ? node THEN
		RAISE 'no % serves %', node, query;
	END IF;
	RETURN results(query);
END $$;

CREATE FUNCTION both_scans_agree(query text) RETURNS boolean
	RETURN by_scan(false, query) = without_index(query)
		AND by_scan(true, query) = without_index(query);

-- The share of the index's distances that are no farther than the last of a sequential scan's.
CREATE FUNCTION recall(query text) RETURNS float8
	RETURN (SELECT count(*) FILTER (WHERE found <= wanted[cardinality(wanted)])::float8
			/ max(cardinality(wanted))
		FROM without_index(query) wanted, unnest(with_index(query)) found);

-- The usual query on a table's column v. `query` is SQL.
CREATE FUNCTION nearest(tab text, operator text, query text, k integer DEFAULT 10) RETURNS text
	RETURN format('SELECT v %s %s FROM %s ORDER BY 1 LIMIT %s', operator, query, tab, k);

-- What a statement raises, on one line and with its SQLSTATE.
CREATE FUNCTION error_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	detail text;
	hint text;
BEGIN
	EXECUTE statement;
	RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
	GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
	RETURN concat_ws(' | ', SQLSTATE, SQLERRM, nullif(detail, ''), nullif(hint, ''));
END $$;
