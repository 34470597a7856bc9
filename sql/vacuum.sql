-- Deletes and VACUUM. The tables are temporary where a test needs the dead rows gone: any other
-- session's snapshot, autovacuum's too, would keep those of an ordinary table.
\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/measures.sql
SET temp_buffers = '128MB';

CREATE TABLE source AS SELECT n AS id, embedding(n, 32) AS v FROM generate_series(1, 20000) n;
CREATE TABLE queries AS SELECT n AS id, embedding(-n, 32) AS v FROM generate_series(1, 100) n;
CREATE TABLE spots AS SELECT n AS id, random_point(-n) AS v FROM generate_series(1, 100) n;

-- Twenty rounds each replace a tenth of the rows, with VACUUM and without.
CREATE TEMP TABLE swept AS SELECT * FROM source WHERE id <= 4000;
CREATE TEMP TABLE unswept AS TABLE swept;
CREATE TEMP TABLE points AS SELECT id, random_point(id) AS v FROM swept;
CREATE INDEX ON swept USING pgpg (v);
CREATE INDEX ON unswept USING pgpg (v);
CREATE INDEX ON points USING pgpg (v);
CREATE PROCEDURE churn(round integer) LANGUAGE plpgsql AS $$
DECLARE
	gone integer[] := ARRAY(SELECT id FROM swept ORDER BY noise(id, -round) LIMIT 400);
	new int4range := int4range(3600 + 400 * round, 4000 + 400 * round, '(]');
BEGIN
	DELETE FROM swept WHERE id = ANY (gone);
	DELETE FROM unswept WHERE id = ANY (gone);
	DELETE FROM points WHERE id = ANY (gone);
	INSERT INTO swept SELECT * FROM source WHERE id <@ new;
	INSERT INTO unswept SELECT * FROM source WHERE id <@ new;
	INSERT INTO points SELECT id, random_point(id) FROM source WHERE id <@ new;
END $$;
\set ECHO none
SELECT format('CALL churn(%s)', round), 'VACUUM swept, points' FROM generate_series(1, 20) round \gexec
\set ECHO all
SELECT intact('swept', 'embedding(0, 32)') AS swept, intact('unswept', 'embedding(0, 32)') AS unswept,
	intact('points', 'point(0, 0)') AS points;
SET pgpg.mode = greedy;
CREATE TABLE churned AS
	SELECT tab, queries, mean_recall(tab, '<->', queries) AS recall
	FROM (VALUES ('swept', 'queries'), ('unswept', 'queries'), ('points', 'spots')) s(tab, queries);
REINDEX TABLE swept;
REINDEX TABLE unswept;
REINDEX TABLE points;
SELECT tab, at_least(recall, mean_recall(tab, '<->', queries) - 0.02) FROM churned;
RESET pgpg.mode;
DROP TABLE swept, unswept, points;

-- The root goes, again and again, and then everything, in every kind of graph.
CREATE TEMP TABLE theta AS SELECT id, v[1:2] FROM source WHERE id <= 1000;
CREATE TEMP TABLE net AS SELECT * FROM theta WHERE id <= 400;
CREATE TEMP TABLE capped AS SELECT * FROM source WHERE id <= 1000;
CREATE INDEX ON theta USING pgpg (v) WITH (graph = theta);
CREATE INDEX ON net USING pgpg (v) WITH (graph = net);
CREATE INDEX ON capped USING pgpg (v) WITH (graph = capped);
CREATE VIEW graphs (tab, index, dims) AS
	VALUES ('theta', 'theta_v_idx', 2), ('net', 'net_v_idx', 2), ('capped', 'capped_v_idx', 32);
CREATE VIEW state AS
	SELECT tab, s.rows, s.vertices, s.dead, intact(tab, format('embedding(0, %s)', dims))
	FROM graphs, pgpg_stats(index::regclass) s;

-- Without a start, greedy sets out from the root.
\set ECHO none
SELECT format('DELETE FROM %s WHERE ctid = (SELECT heap_tid FROM pgpg_greedy(%L, embedding(0, %s))
	ORDER BY hop LIMIT 1)', tab, index, dims), 'VACUUM (INDEX_CLEANUP ON) ' || tab
FROM graphs, generate_series(1, 10) \gexec
\set ECHO all
TABLE state;
SELECT 'DELETE FROM ' || tab FROM graphs \gexec
TABLE state;
VACUUM theta, net, capped;
TABLE state;
SELECT format('INSERT INTO %s SELECT id, v[1:%s] FROM source WHERE id <= 300', tab, dims)
FROM graphs \gexec
TABLE state;

-- One survivor.
SELECT format('DELETE FROM %s WHERE id <> 150', tab) FROM graphs \gexec
VACUUM theta, net, capped;
TABLE state;

-- VACUUM's work is one pass plus, for each dead row, less than one insert's.
CREATE TEMP TABLE items AS TABLE source;
CREATE INDEX ON items USING pgpg (v);
CREATE FUNCTION fetched() RETURNS bigint
	RETURN pg_stat_get_blocks_fetched(to_regclass('items_v_idx'))
		+ pg_stat_get_xact_blocks_fetched(to_regclass('items_v_idx'));
CREATE FUNCTION pages(index regclass) RETURNS bigint
	RETURN pg_relation_size(index) / current_setting('block_size')::integer;
SELECT fetched() AS before \gset
INSERT INTO items SELECT -id, v FROM queries;
SELECT (fetched() - :before) / 100 AS per_insert, pages('items_v_idx') \gset

DELETE FROM items WHERE id % 100 = 0;
SELECT fetched() AS before \gset
VACUUM (INDEX_CLEANUP ON) items;
SELECT at_most(fetched() - :before, 3 * :pages + 201 * :per_insert), verified('items');

DELETE FROM items WHERE id % 2 = 1 OR id < 0;
SELECT fetched() AS before \gset
SET maintenance_work_mem = '1MB';
VACUUM items;
RESET maintenance_work_mem;
SELECT at_most(fetched() - :before, 3 * :pages + 10099 * :per_insert);
SELECT intact('items', 'embedding(0, 32)'), at_least(mean_recall('items', '<->', 'queries'), 0.98);

DELETE FROM items;
SELECT fetched() AS before \gset
VACUUM items;
SELECT at_most(fetched() - :before, 3 * :pages + 9800 * :per_insert);
INSERT INTO items TABLE queries;
SELECT intact('items', 'embedding(0, 32)');
DROP TABLE items;

-- Holes too small for later values must not slow their inserts. The value's size may vary only
-- under a metric of the user's own.
CREATE FUNCTION apart(a text, b text) RETURNS float8 LANGUAGE plpgsql IMMUTABLE STRICT
	AS 'BEGIN RETURN abs(a::float8 - b::float8); END';
CREATE OPERATOR <-> (LEFTARG = text, RIGHTARG = text, FUNCTION = apart, COMMUTATOR = <->);
CREATE OPERATOR CLASS apart_ops FOR TYPE text USING pgpg AS
	OPERATOR 1 <-> (text, text) FOR ORDER BY float_ops, FUNCTION 1 apart(text, text);
CREATE FUNCTION numeral(n integer, width integer) RETURNS text IMMUTABLE
	RETURN rpad(round(5 + noise(n)::numeric, 8)::text, width, '0');
CREATE TEMP TABLE items AS SELECT n AS id, numeral(n, 20) AS v FROM generate_series(1, 2000) n;
CREATE INDEX ON items USING pgpg (v apart_ops);
DELETE FROM items WHERE id <= 500;
VACUUM items;
\set larger 'INSERT INTO items SELECT n, numeral(n, 200) FROM generate_series(2001, 2200) n'
SELECT fetched() AS before \gset
:larger;
SELECT fetched() - :before AS with_holes \gset
SELECT intact('items', '''5''::text');
DELETE FROM items WHERE id > 2000;
REINDEX TABLE items;
SELECT fetched() AS before \gset
:larger;
SELECT at_most(:with_holes, 1.25 * (fetched() - :before)), verified('items');
DROP TABLE items;

-- Ten rounds of deleting half and refilling reuse the space.
SELECT random_vector(1, 6000)::real[] AS pool \gset
CREATE TABLE long AS SELECT n AS id, (:'pool'::real[])[n : n + 1279] AS v FROM generate_series(1, 3000) n;
CREATE TEMP TABLE items AS SELECT * FROM long WHERE id <= 500;
CREATE INDEX ON items USING pgpg (v);
SELECT pages('items_v_idx') AS fresh \gset
\set ECHO none
SELECT format('DELETE FROM items WHERE id IN (SELECT id FROM items ORDER BY noise(id, %s) LIMIT 250)',
		round), 'VACUUM items',
	format('INSERT INTO items SELECT * FROM long WHERE (id - 251) / 250 = %s', round)
FROM generate_series(1, 10) round \gexec
\set ECHO all
SELECT count(*), at_most(pages('items_v_idx'), 1.5 * :fresh), intact('items', 'random_vector(0, 1280)')
FROM items;

-- Dead rows whose TOASTed values are gone already stop neither a scan nor a build.
DELETE FROM items WHERE id % 2 = 0;
SELECT reltoastrelid::regclass AS toast FROM pg_class WHERE oid = 'items'::regclass \gset
VACUUM :toast;
SELECT intact('items', 'random_vector(0, 1280)');
REINDEX TABLE items;
SELECT intact('items', 'random_vector(0, 1280)');

DROP SCHEMA trial CASCADE;
