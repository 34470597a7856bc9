-- Kinds of table and of index, the commands that rewrite them, and the dimensions of their rows.
\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/measures.sql

CREATE TABLE source AS SELECT n AS id, embedding(n, 32) AS v FROM generate_series(1, 1500) n;
CREATE TABLE queries AS SELECT n AS id, embedding(-n, 32) AS v FROM generate_series(1, 20) n;

CREATE TABLE logged (id integer PRIMARY KEY, v real[], p point);
CREATE UNLOGGED TABLE unlogged (LIKE logged INCLUDING INDEXES);
CREATE TEMP TABLE transient (LIKE logged INCLUDING INDEXES);
CREATE VIEW tables (tab) AS VALUES ('logged'), ('unlogged'), ('transient');

-- The statement for each table, where $t is its name.
CREATE FUNCTION on_each(template text) RETURNS SETOF text
BEGIN ATOMIC
	SELECT replace(template, '$t', tab) FROM tables;
END;

CREATE VIEW state AS
	SELECT tab, results('SELECT count(*) FROM ' || tab) AS rows, intact(tab, 'embedding(0, 32)'),
		compare(format('SELECT p <-> point(0, 0) FROM %s ORDER BY 1', tab)) AS points,
		at_least(mean_recall(tab, '<->', 'queries'), 0.98) AS recall
	FROM tables;

-- No rows, one row, many.
SELECT on_each('CREATE INDEX ON $t USING pgpg (v); CREATE INDEX ON $t USING pgpg (p)') \gexec
SELECT tab, intact(tab, 'embedding(0, 32)') FROM tables;
\set fill 'INSERT INTO $t SELECT *, random_point(id) FROM source WHERE '
SELECT on_each(:'fill' || 'id = 1') \gexec
SELECT tab, intact(tab, 'embedding(0, 32)') FROM tables;
SELECT on_each('REINDEX TABLE $t') \gexec
SELECT tab, intact(tab, 'embedding(0, 32)') FROM tables;
SELECT on_each(:'fill' || 'id > 1') \gexec
TABLE state;

-- Each of these gives the rows new addresses, or the index a new file.
SELECT on_each('DELETE FROM $t WHERE id % 5 = 0; CLUSTER $t USING $t_pkey') \gexec
TABLE state;
SELECT on_each('UPDATE $t SET v = plus(v, 0.5, v), p = p + p WHERE id % 5 = 1') \gexec
VACUUM FULL logged, unlogged, transient;
TABLE state;
SELECT on_each('REINDEX TABLE CONCURRENTLY $t') \gexec
ALTER TABLE logged SET UNLOGGED;
ALTER TABLE unlogged SET LOGGED;
TABLE state;
BEGIN;
TRUNCATE logged, unlogged, transient;
ROLLBACK;
TABLE state;
TRUNCATE logged, unlogged, transient;
SELECT on_each(:'fill' || 'id <= 100') \gexec
TABLE state;
SELECT error_of('CLUSTER logged USING logged_v_idx');

-- ON COMMIT DELETE ROWS rebuilds the index in its old file, for rows of any dimensions.
CREATE TEMP TABLE fleeting (id integer, v real[]) ON COMMIT DELETE ROWS;
CREATE INDEX ON fleeting USING pgpg (v);
INSERT INTO fleeting TABLE source;
BEGIN;
INSERT INTO fleeting SELECT id, v[1:3] FROM source;
SELECT intact('fleeting', 'embedding(0, 3)');
COMMIT;

-- A partial index, with rows that enter and leave it.
CREATE TABLE partial AS SELECT *, id % 3 = 0 AS shown FROM source;
CREATE INDEX ON partial USING pgpg (v) WHERE shown;
UPDATE partial SET shown = NOT shown WHERE id % 4 = 0;
INSERT INTO partial VALUES (0, '{1,2,3}', false);
CREATE VIEW shown AS SELECT * FROM partial WHERE shown;
SET enable_bitmapscan = off;
SELECT compare_exact(nearest('shown', '<->', 'embedding(0, 32)', 2000)),
	relaxed_is_complete('shown', '<->', 'embedding(0, 32)'),
	at_least(mean_recall('shown', '<->', 'queries'), 0.98), verified('partial'),
	uses_pgpg(nearest('partial', '<->', 'embedding(0, 32)')) AS without_predicate;
RESET enable_bitmapscan;

-- Beside an OR, the planner may read a partial index as a bitmap, for the predicate alone, and sort.
SELECT by_scan(true, query) = without_index(query) AS same
FROM nearest('shown WHERE id < 100 OR id > 200', '<->', 'embedding(0, 32)', 2000) query;

-- Expression indexes. A scan that settles a distance must compute the expression from the row.
CREATE TABLE raw (id integer, dropped integer, body text, x float8, y float8);
ALTER TABLE raw DROP dropped;
CREATE FUNCTION parsed(body text) RETURNS real[] LANGUAGE plpgsql IMMUTABLE
	AS 'BEGIN RETURN body::real[]; END';
INSERT INTO raw SELECT id, v::text, v[1], v[2] FROM source WHERE id <= 1000;
CREATE INDEX ON raw USING pgpg (((parsed(body))[1:24]));
CREATE INDEX ON raw USING pgpg (point(x, y));
INSERT INTO raw SELECT id, v::text, v[1], v[2] FROM source WHERE id > 1000;
INSERT INTO raw VALUES (0, NULL, NULL, 1);
UPDATE raw SET body = embedding(-id, 32)::text, x = -x WHERE id % 10 = 1;
CREATE VIEW heads AS SELECT id, (parsed(body))[1:24] AS v FROM raw;
CREATE VIEW places AS SELECT id, point(x, y) AS v FROM raw;
SELECT tab, compare_exact(nearest(tab, '<->', q, 2000)), relaxed_is_complete(tab, '<->', q),
	falls(with_index(nearest(tab, '<->', q, 2000))),
	at_least(recall(nearest(tab, '<->', q, 100)), 0.98) AS recall, verified('raw')
FROM (VALUES ('heads', 'embedding(0, 24)'), ('places', 'point(0, 0)')) s(tab, q);

-- Wrong dimensions: in a build, in a row, in a query.
CREATE TEMP TABLE shapes (id integer, v real[]);
INSERT INTO shapes VALUES (1, '{1,2,3}'), (2, '{1,2}');
SELECT error_of('CREATE INDEX ON shapes USING pgpg (v)');
TRUNCATE shapes;
CREATE INDEX ON shapes USING pgpg (v);
INSERT INTO shapes VALUES (1, NULL), (2, '{1,2,3}');
SELECT v, error_of(format('INSERT INTO shapes VALUES (0, %L)', v))
FROM unnest(ARRAY['{1,2}', '{1,2,3,4}', '{}', '{{1,2,3}}', '{1,NULL,3}', '{1,NaN,3}',
	'{1,Infinity,3}']) v;
SELECT q, error_of(format('SELECT with_index(%L)', nearest('shapes', '<->', quote_literal(q))))
FROM unnest(ARRAY['{1,2}', '{1,2,3,4}', '{}', '{{1,2,3}}', '{1,NULL,3}', '{1,NaN,3}']) q;
SELECT intact('shapes', 'ARRAY[0, 0, 0]');

-- Deleted rows hold the dimensions until VACUUM, and NULL rows never do.
DELETE FROM shapes WHERE v IS NOT NULL;
SELECT error_of('INSERT INTO shapes VALUES (3, embedding(1, 32))');
VACUUM shapes;
INSERT INTO shapes SELECT id + 1, v FROM source WHERE id <= 100;
SELECT intact('shapes', 'embedding(0, 32)'), graph FROM pgpg_stats('shapes_v_idx');

-- Rows that rolled back free them at once: after a transaction, a savepoint, a failed statement.
TRUNCATE shapes;
BEGIN;
INSERT INTO shapes SELECT * FROM source WHERE id <= 100;
ROLLBACK;
SELECT intact('shapes', 'ARRAY[0, 0]');
BEGIN;
SAVEPOINT first_try;
INSERT INTO shapes VALUES (1, '{1,2,3}');
ROLLBACK TO first_try;
SELECT error_of($$INSERT INTO shapes VALUES (1, '{1,2,3,4}'), (2, '{1,2,3,4,5}')$$);
INSERT INTO shapes VALUES (1, '{1,2}'), (2, '{3,4}');
COMMIT;
SELECT intact('shapes', 'ARRAY[0, 0]'), graph FROM pgpg_stats('shapes_v_idx');

-- The fewest dimensions, and the most, which fill more than a page.
TRUNCATE shapes;
INSERT INTO shapes SELECT id, v[1:1] FROM source;
SELECT intact('shapes', 'ARRAY[0]');
TRUNCATE shapes;
SELECT error_of('INSERT INTO shapes VALUES (0, random_vector(0, 16001))');
SELECT random_vector(1, 16100)::real[] AS pool \gset
INSERT INTO shapes SELECT n, (:'pool'::real[])[n : n + 15999] FROM generate_series(1, 60) n;
CREATE VIEW longest AS
	SELECT intact('shapes', q), compare(nearest('shapes', '<->', q)) AS greedy
	FROM format('(SELECT v FROM shapes WHERE id = 7)') q;
TABLE longest;
REINDEX TABLE shapes;
TABLE longest;
DELETE FROM shapes WHERE id % 2 = 0;
VACUUM shapes;
INSERT INTO shapes SELECT n, (:'pool'::real[])[n : n + 15999] FROM generate_series(61, 90) n;
TABLE longest;

DROP SCHEMA trial CASCADE;
