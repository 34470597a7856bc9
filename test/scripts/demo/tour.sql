-- What the demo shows, once the tables images and queries are loaded.

-- Answers every query, planning each afresh as a client's would be.
CREATE FUNCTION search_all() RETURNS TABLE (query int, ids int[], ms float8) LANGUAGE plpgsql AS $$
DECLARE
    wanted real[];
    started timestamptz;
BEGIN
    FOR query, wanted IN SELECT id, pixels FROM queries LOOP
        started := clock_timestamp();
        EXECUTE 'SELECT ARRAY(SELECT id FROM images ORDER BY pixels <-> $1 LIMIT 10)'
            INTO ids USING wanted;
        ms := 1000 * extract(epoch FROM clock_timestamp() - started);
        RETURN NEXT;
    END LOOP;
END $$;

CREATE EXTENSION pgpg;

\echo '-- Finding the true ten nearest of each by sequential scan'
CREATE TABLE by_scan AS SELECT * FROM search_all();

\echo
\set ECHO queries
SELECT pgpg_simd();

\timing on
CREATE INDEX images_pixels ON images USING pgpg (pixels);
\timing off
\echo

SELECT * FROM pgpg_stats('images_pixels') \gx

SELECT id, label FROM queries WHERE id = 1;

SELECT id, label, round(pixels <-> (SELECT pixels FROM queries WHERE id = 1)) AS distance
FROM images ORDER BY pixels <-> (SELECT pixels FROM queries WHERE id = 1) LIMIT 10;

EXPLAIN (ANALYZE, COSTS OFF)
SELECT id FROM images ORDER BY pixels <-> (SELECT pixels FROM queries WHERE id = 1) LIMIT 10;

SELECT * FROM pgpg_last_scan();
\set ECHO none

-- The scans left the table in the cache; the first pass does the same for the index.
SELECT count(*) FROM search_all() \gset
CREATE TABLE by_index AS SELECT * FROM search_all();

\echo '-- All 100 queries'
SELECT method,
       round(avg((SELECT count(*) FROM unnest(found.ids) id WHERE id = ANY (truth.ids))) / 10, 3)
           AS "recall@10",
       round(avg(found.ms)::numeric, 3) AS "ms a query",
       round(avg(truth.ms) / avg(found.ms)) || 'x' AS speed
FROM (SELECT 'sequential scan' AS method, * FROM by_scan
      UNION ALL SELECT 'pgpg', * FROM by_index) found
JOIN by_scan truth USING (query)
GROUP BY method ORDER BY method DESC;
