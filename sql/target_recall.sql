-- pgpg.target_recall: the recall that it gives, what it costs, and when the index measures itself.
\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/measures.sql

-- Twelve hidden coordinates: harder than embedding(), but a graph still beats a full scan.
CREATE FUNCTION value(n integer) RETURNS real[] IMMUTABLE
	RETURN ARRAY(SELECT noise(n, i % 12) * (1 + noise(i, -1) / 2) + noise(n, i) / 8
		FROM generate_series(12, 43) i);
CREATE UNLOGGED TABLE items WITH (autovacuum_enabled = off) AS
	SELECT n AS id, value(n) AS v FROM generate_series(1, 20000) n;
CREATE TABLE queries AS SELECT n AS id, value(-n) AS v FROM generate_series(1, 300) n;
CREATE INDEX items_v ON items USING pgpg (v) WITH (max_degree = 12);

CREATE FUNCTION info(index regclass, key text) RETURNS integer
	RETURN (pgpg_info(index) ->> key)::integer;

-- A query's k-th distance is kth[k]. Exact scans are checked against the table elsewhere.
CREATE FUNCTION answers(tab text, operator text, queries text)
	RETURNS TABLE (v real[], kth float8[]) LANGUAGE plpgsql SET pgpg.mode = exact
	SET enable_seqscan = off AS $$
BEGIN
	RETURN QUERY EXECUTE format('SELECT q.v, ARRAY(SELECT t.v %s q.v FROM %s t ORDER BY 1 LIMIT 100)
		FROM %s q', operator, tab, queries);
END $$;

CREATE FUNCTION tried(tab text, operator text, target float8, k integer, OUT recall float8,
	OUT distances float8) LANGUAGE plpgsql SET enable_seqscan = off SET pgpg.target_recall = 0.5 AS $$
DECLARE
	answer record;
	hits integer;
	count integer := (SELECT count(*) FROM answers);
BEGIN
	ASSERT uses_pgpg(nearest(tab, operator, '(SELECT v FROM answers LIMIT 1)', k));
	PERFORM set_config('pgpg.target_recall', target::text, true);
	SELECT 0, 0 INTO recall, distances;
	FOR answer IN TABLE answers LOOP
		EXECUTE format('SELECT count(*) FROM (%s) found(d) WHERE d <= $2', nearest(tab, operator, '$1', k))
			INTO hits USING answer.v, answer.kth[k];
		recall := recall + hits::float8 / k / count;
		distances := distances + (SELECT last.distances::float8 / count FROM pgpg_last_scan() last);
	END LOOP;
END $$;

-- The sample's own error is allowed for at k = 1, where 300 queries say little.
CREATE TABLE answers AS SELECT * FROM answers('items', '<->', 'queries');
SELECT k, target, at_least(recall, target - CASE k WHEN 1 THEN 0.03 ELSE 0.01 END),
	distances >= lag(distances, 1, 0) OVER (PARTITION BY k ORDER BY target) AS costs_more
FROM unnest('{1, 10, 100}'::integer[]) k, unnest('{0.9, 0.95, 0.99}'::float8[]) target,
	tried('items', '<->', target, k);
SELECT at_most(low.distances / high.distances, 0.8), at_most(high.distances, 2000)
FROM tried('items', '<->', 0.9, 10) low, tried('items', '<->', 0.99, 10) high;

-- EXPLAIN and pgpg_info show the beam that the scan takes.
CREATE FUNCTION shown(options text, k integer) RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE format('EXPLAIN (%s, FORMAT JSON) %s', options, nearest('items', '<->', 'value(0)', k)) INTO plan;
	RETURN jsonb_path_query_first(plan, 'strict $.**.Beam');
END $$;
SELECT k, shown('COSTS', k) = shown('ANALYZE', k) AS same,
	shown('ANALYZE', k) = info('items_v', 'beam') AS as_info
FROM unnest('{10, 100}'::integer[]) k;

-- A target of 1 is exact, and a beam or a budget that the user has set wins over any target.
SET pgpg.target_recall = 1;
SELECT recall::real, info('items_v', 'beam') FROM tried('items', '<->', 1, 10);
SET pgpg.beam = 48;
SELECT low = high AS same, info('items_v', 'beam')
FROM tried('items', '<->', 0.5, 10) low, tried('items', '<->', 1, 10) high;
RESET pgpg.beam;
SET pgpg.hop_budget = 5;
SELECT low = high AS same, info('items_v', 'beam')
FROM tried('items', '<->', 0.5, 10) low, tried('items', '<->', 1, 10) high;
RESET pgpg.hop_budget;
RESET pgpg.target_recall;
SET pgpg.target_recall = 0.49;
SET pgpg.target_recall = 1.01;

-- A cached plan that has no LIMIT must not go on with a scan that has become greedy.
SET enable_seqscan = off;
SET plan_cache_mode = force_generic_plan;
PREPARE everything AS SELECT id FROM items ORDER BY v <-> value(0);
SET pgpg.target_recall = 1;
SELECT planned('EXECUTE everything');
RESET pgpg.target_recall;
SELECT planned('EXECUTE everything');
RESET plan_cache_mode;
RESET enable_seqscan;

-- ANALYZE refines the build's small sample. After that only a change of a tenth is measured.
SELECT info('items_v', 'beam_trials') AS built \gset
ANALYZE items;
SELECT :built > 0 AS built, info('items_v', 'beam_trials') > 2 * :built AS refined;
CREATE FUNCTION fetched() RETURNS bigint RETURN pg_stat_get_blocks_fetched('items_v'::regclass)
	+ pg_stat_get_xact_blocks_fetched('items_v'::regclass);
INSERT INTO items SELECT n, value(n) FROM generate_series(20001, 20200) n;
SELECT fetched() AS before \gset
ANALYZE items;
SELECT at_most(fetched() - :before, 1000);

-- An index that began empty has a safe beam until it is measured, and follows its rows after that.
CREATE UNLOGGED TABLE grown (LIKE items) WITH (autovacuum_enabled = off);
CREATE INDEX grown_v ON grown USING pgpg (v);
INSERT INTO grown SELECT n, value(n) FROM generate_series(1, 5000) n;
SET pgpg.mode = greedy;
SELECT info('grown_v', 'beam') AS safe, info('grown_v', 'beam_trials') \gset
VACUUM grown;
SELECT info('grown_v', 'beam') AS easy \gset
SELECT :info AS trials, :easy < :safe / 4 AS narrower;
DELETE FROM grown;
INSERT INTO grown SELECT n, random_vector(n, 32) FROM generate_series(1, 5000) n;
VACUUM grown;
SELECT info('grown_v', 'beam') > 2 * :easy AS wider;
RESET pgpg.mode;

-- Where the graph cannot compete, the scan reads the whole index, and the planner knows.
CREATE FUNCTION cost_at(target float8) RETURNS float8 LANGUAGE plpgsql
	SET enable_seqscan = off SET pgpg.target_recall = 0.5 AS $$
DECLARE
	plan jsonb;
BEGIN
	PERFORM set_config('pgpg.target_recall', target::text, true);
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || nearest('grown', '<->', 'value(0)') INTO plan;
	RETURN plan -> 0 -> 'Plan' ->> 'Total Cost';
END $$;
ANALYZE grown;
SET pgpg.target_recall = 0.999;
SELECT compare(nearest('grown', '<->', 'value(0)')), info('grown_v', 'beam');
SELECT stopped_by FROM pgpg_last_scan();
SELECT at_least(cost_at(0.999) / cost_at(0.5), 2), at_least(cost_at(0.999) / cost_at(1), 0.9);
RESET pgpg.target_recall;

-- Inner product: non-negative rows of uneven length, and queries that point away from them.
CREATE UNLOGGED TABLE leaning AS
	SELECT n AS id, ARRAY(SELECT (exp(2 * noise(n)) * noise(n, i) ^ 6)::real FROM generate_series(1, 48) i) AS v
	FROM generate_series(1, 8000) n;
CREATE INDEX ON leaning USING pgpg (v real_ip_ops);
CREATE TABLE signed AS
	SELECT random_vector(-n, 48, 1, -0.2 - n % 3 * 0.1)::real[] AS v FROM generate_series(1, 100) n;
TRUNCATE answers;
INSERT INTO answers SELECT * FROM answers('leaning', '<#>', 'signed');
SELECT at_least(recall, 0.98) FROM tried('leaning', '<#>', 0.99, 10);

-- Lengths that differ widely. The longest rows are listed, and some of those go before the list is renewed.
CREATE FUNCTION stretched(n integer) RETURNS real[] IMMUTABLE
	RETURN random_vector(n, 96, exp(3 * noise(n, -1) ^ 5))::real[];
CREATE UNLOGGED TABLE uneven WITH (autovacuum_enabled = off) AS
	SELECT n AS id, stretched(n) AS v FROM generate_series(1, 8000) n;
CREATE INDEX uneven_v ON uneven USING pgpg (v real_ip_ops);
CREATE VIEW uneven_answers AS SELECT * FROM answers('uneven', '<#>',
	'(SELECT stretched(-n) AS v FROM generate_series(1, 100) n)');
TRUNCATE answers;
INSERT INTO answers TABLE uneven_answers;
SELECT at_least(recall, 0.99), at_most(distances, 780) FROM tried('uneven', '<#>', 0.99, 10);
DELETE FROM uneven WHERE id % 40 = 0;
VACUUM (INDEX_CLEANUP on) uneven;
INSERT INTO uneven SELECT n, stretched(n) FROM generate_series(8001, 8200) n;
TRUNCATE answers;
INSERT INTO answers TABLE uneven_answers;
SELECT at_least(recall, 0.98) FROM tried('uneven', '<#>', 0.99, 10), pgpg_verify('uneven_v');

-- Tight groups that arrive one after another, and queries between them.
CREATE UNLOGGED TABLE clusters (LIKE items);
CREATE INDEX ON clusters USING pgpg (v);
INSERT INTO clusters SELECT n, plus(random_vector(n / 60, 32)::real[], 0.1, random_vector(-n, 32)::real[])
FROM generate_series(1, 6000) n;
TRUNCATE answers;
INSERT INTO answers SELECT * FROM answers('clusters', '<->',
	'(SELECT random_vector(10000 + n, 32)::real[] AS v FROM generate_series(1, 100) n)');
ANALYZE clusters;
SELECT at_least(recall, 0.97) FROM tried('clusters', '<->', 0.99, 10);

DROP SCHEMA trial CASCADE;
