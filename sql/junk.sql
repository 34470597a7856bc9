-- A distance that only orders the rows is not computed again; one that anything reads is.
\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/measures.sql

CREATE TABLE items AS SELECT n AS id, random_point(n) AS v FROM generate_series(1, 2000) n;
INSERT INTO items SELECT n, point(0.001, 0) FROM generate_series(-3, -1) n;
CREATE INDEX ON items USING pgpg (v);
ANALYZE items;

CREATE FUNCTION blanked(query text) RETURNS boolean LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (VERBOSE, FORMAT JSON) ' || query INTO plan;
	RETURN plan @? 'strict $.**.Output[*] ? (@ == "NULL::double precision")';
END $$;

SELECT label, blanked(query), compare(query) FROM (VALUES
	('plain', 'SELECT id FROM items ORDER BY %s LIMIT 10 OFFSET 3'),
	('filter', 'SELECT id FROM items WHERE id > 999 AND now() IS NOT NULL ORDER BY %s LIMIT 10'),
	('volatile', 'SELECT abs(id) + 0 * random() FROM items ORDER BY %s LIMIT 10 OFFSET 3'),
	('also selected', 'SELECT 2 * (%1$s) FROM items ORDER BY %1$s LIMIT 10'),
	('sorted again', 'SELECT %1$s FROM (SELECT v FROM items ORDER BY %1$s LIMIT 10) s ORDER BY 1'),
	('merged', 'SELECT %1$s FROM ((SELECT v FROM items ORDER BY %1$s LIMIT 5 OFFSET 5)
		UNION ALL (SELECT v FROM items ORDER BY %1$s LIMIT 5)) s ORDER BY 1'),
	('lateral', 'SELECT (SELECT id FROM items ORDER BY v <-> random_point(-n) LIMIT 1)
		FROM generate_series(1, 5) n'),
	('selected', 'SELECT %s FROM items ORDER BY 1 LIMIT 10'),
	('WITH TIES', 'SELECT sign(id) FROM items ORDER BY %s FETCH FIRST ROW WITH TIES'),
	('DISTINCT ON', 'SELECT DISTINCT ON (%1$s) sign(id) FROM items ORDER BY %1$s LIMIT 5'),
	('window', 'SELECT rank() OVER (ORDER BY %1$s) FROM items ORDER BY %1$s LIMIT 5'),
	('FOR UPDATE', 'SELECT sign(id) FROM items ORDER BY %s LIMIT 5 FOR UPDATE')
	) shapes(label, template), format(template, 'v <-> point(0, 0)') query;

-- Another kind of index is left alone.
DROP INDEX items_v_idx;
CREATE INDEX ON items USING gist (v);
SELECT planned(query), blanked(query)
FROM format('SELECT id FROM items ORDER BY v <-> point(0, 0) LIMIT 10') query;

DROP SCHEMA trial CASCADE;
