-- Indexes that start empty and grow by inserts.
\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/measures.sql

CREATE UNLOGGED TABLE items (id integer, v real[]) WITH (autovacuum_enabled = off);
CREATE TABLE queries (LIKE items);

-- Loads the rows in the given order, then compares the index with a build of the same rows.
CREATE FUNCTION grow(graph text, rows integer, value text, sort_key text,
	OUT intact text, OUT levels text, OUT recall text) LANGUAGE plpgsql SET pgpg.mode = greedy AS $$
DECLARE
	truth float8[];
	grown_recall float8;
	grown_levels integer;
BEGIN
	TRUNCATE items, queries;
	EXECUTE format('CREATE INDEX items_index ON items USING pgpg (v) WITH (graph = %s)', graph);
	EXECUTE format('INSERT INTO items SELECT * FROM (SELECT n, %s AS v FROM generate_series(1, %s) n) s
		ORDER BY %s', value, rows, sort_key);
	EXECUTE format('INSERT INTO queries SELECT n, %s FROM generate_series(%s + 1, %2$s + 100) n',
		value, rows);
	truth := truth('items', '<->', 'queries');
	intact := intact('items', '(SELECT v FROM queries LIMIT 1)');
	grown_recall := mean_recall('items', '<->', 'queries', truth);
	grown_levels := (pgpg_stats('items_index')).levels;

	REINDEX INDEX items_index;
	levels := at_most(grown_levels, 2 * (pgpg_stats('items_index')).levels + 2);
	recall := at_least(grown_recall, mean_recall('items', '<->', 'queries', truth) - 0.01);
	PERFORM verified('items');
	DROP INDEX items_index;
END $$;

SELECT graph, dims, arrival, grown.*
FROM (VALUES ('theta', 2, 2000), ('net', 2, 600), ('capped', 2, 2000), ('capped', 32, 3000))
		graphs(graph, dims, rows),
	(VALUES
		('sorted', 'embedding(n, %1$s)', 'v'),
		('outwards', 'embedding(n, %1$s)', 'v <-> array_fill(0, ARRAY[cardinality(v)])'),
		('cluster after cluster', 'plus(embedding(n, %1$s), 50, random_vector(n %% 10, %1$s)::real[])',
			'n % 10, n'),
		('all duplicates', 'embedding(1, %1$s)', 'n')) arrivals(arrival, value, sort_key),
	grow(graph, rows, format(value, dims), sort_key) grown
ORDER BY 1, 2, 3;

-- Points in order along a line would make a chain of an unbalanced tree.
CREATE UNLOGGED TABLE line (id integer, v point) WITH (autovacuum_enabled = off);
CREATE INDEX ON line USING pgpg (v);
\set extend 'INSERT INTO line SELECT n, point(n, 2 * n) FROM generate_series(%s, %s) n'
SELECT buffers AS first FROM work_of(format(:'extend', 1, 10000)) \gset
SELECT FROM work_of(format(:'extend', 10001, 90000)) \gset
SELECT at_most(buffers / :first, 3) FROM work_of(format(:'extend', 90001, 100000));
SELECT q, compare(nearest('line', '<->', q, 100))
FROM unnest(ARRAY['point(0, 0)', 'point(50000.3, 1e5)', 'point(1e5, 2e5)', 'point(-1e6, 7e5)']) q;
SELECT at_most(levels, 40), verified('line') FROM pgpg_stats('line_v_idx');
DROP TABLE line;

-- An insert among ten times the rows costs less than twice as much.
CREATE TABLE small (id integer, v real[], tag integer) WITH (autovacuum_enabled = off);
CREATE TABLE large (LIKE small) WITH (autovacuum_enabled = off);
INSERT INTO large SELECT n, random_vector(n, 16) FROM generate_series(1, 100000) n;
INSERT INTO small SELECT * FROM large WHERE id <= 10000;
-- A checkpoint between a build and the inserts would fill their WAL with images of pages.
CHECKPOINT;
CREATE INDEX ON small USING pgpg (v);
CREATE INDEX ON large USING pgpg (v);
\set fresh ' SELECT -n, random_vector(-n, 16) FROM generate_series(1, 1000) n'
SELECT * FROM work_of('INSERT INTO small' || :'fresh') \gset fresh_
SELECT at_most(buffers / :fresh_buffers, 2) AS buffers, at_most(wal / :fresh_wal, 2) AS wal
FROM work_of('INSERT INTO large' || :'fresh');

-- With the tag indexed, an update of it adds each row's value to the index again.
CREATE INDEX ON small (tag);
SELECT at_most(buffers / 11000, :fresh_buffers / 1000 / 2) AS buffers,
	at_most(wal / 11000, :fresh_wal / 1000 / 2) AS wal
FROM work_of('UPDATE small SET tag = 1');
SELECT intact('small', 'random_vector(0, 16)'), verified('large');
DROP TABLE small;

-- A build with a fraction of the memory that the rows take finds as much as one with plenty.
DROP TABLE large;
TRUNCATE items, queries;
INSERT INTO items SELECT n, embedding(n, 128) FROM generate_series(1, 15100) n;
WITH held_out AS (DELETE FROM items WHERE id > 15000 RETURNING *) INSERT INTO queries TABLE held_out;
SELECT truth('items', '<->', 'queries') \gset
SET maintenance_work_mem = '256MB';
CREATE INDEX items_index ON items USING pgpg (v);
SELECT mean_recall('items', '<->', 'queries', :'truth') AS roomy \gset
SET maintenance_work_mem = '1MB';
REINDEX INDEX items_index;
RESET maintenance_work_mem;
SELECT at_least(:roomy, 0.98) AS roomy,
	at_least(mean_recall('items', '<->', 'queries', :'truth'), greatest(0.98, :roomy - 0.01)) AS tight,
	verified('items');
DROP INDEX items_index;

-- A migration indexes an empty table, and the long embeddings come later.
TRUNCATE items, queries;
CREATE INDEX items_index ON items USING pgpg (v real_cosine_ops);
INSERT INTO items SELECT n, embedding(n, 1536) FROM generate_series(1, 1000) n;
INSERT INTO queries SELECT n, embedding(-n, 1536) FROM generate_series(1, 30) n;
SELECT truth('items', '<=>', 'queries') \gset
SELECT mean_recall('items', '<=>', 'queries', :'truth') AS grown \gset
SELECT verified('items');
REINDEX INDEX items_index;
SELECT at_least(:grown, greatest(0.98, mean_recall('items', '<=>', 'queries', :'truth') - 0.01)),
	verified('items');

DROP SCHEMA trial CASCADE;
