-- Recall at the default settings must not depend on how the data is scaled, shifted or grouped.
\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/measures.sql

-- Rows above 5,000 are the queries, and stay out of the index.
CREATE TABLE source AS SELECT n, embedding(n, 32) AS e FROM generate_series(1, 5100) n;
-- Unlogged, because the WAL is most of an insert's cost.
CREATE UNLOGGED TABLE items (id integer, v real[]) WITH (autovacuum_enabled = off);
CREATE TABLE queries (LIKE items);

CREATE FUNCTION times(a real[], factor float8) RETURNS real[] IMMUTABLE
	RETURN ARRAY(SELECT (x * factor)::real FROM unnest(a) x);
CREATE FUNCTION anywhere(seed bigint) RETURNS real[] IMMUTABLE RETURN random_vector(-seed, 32);

-- How many of 250 stored rows are nearer to themselves than to what the index finds first.
CREATE FUNCTION lost(operator text) RETURNS bigint
	RETURN (SELECT count(*) FILTER (WHERE excess > 0) FROM unnest(with_index(format(
		'SELECT (SELECT t.v %1$s q.v FROM items t ORDER BY 1 LIMIT 1) - (q.v %1$s q.v)
		FROM items q WHERE id %% 20 = 0', operator))) excess);

-- `value` makes a row from its number n and an ordinary embedding e.
CREATE FUNCTION trial(value text, metrics text[] DEFAULT '{l2,cosine}')
	RETURNS TABLE (metric text, origin text, recall text, lost bigint) LANGUAGE plpgsql AS $$
DECLARE
	operator text;
	truth float8[];
BEGIN
	TRUNCATE items, queries;
	EXECUTE format('CREATE TEMP TABLE shaped AS SELECT n AS id, %s AS v FROM source', value);
	INSERT INTO queries SELECT * FROM shaped WHERE id > 5000;
	FOREACH metric IN ARRAY metrics LOOP
		operator := CASE metric WHEN 'l2' THEN '<->' WHEN 'cosine' THEN '<=>' ELSE '<#>' END;
		TRUNCATE items;
		EXECUTE format('CREATE INDEX items_index ON items USING pgpg (v real_%s_ops)', metric);
		INSERT INTO items SELECT * FROM shaped WHERE id <= 5000;
		truth := truth('items', operator, 'queries');
		FOREACH origin IN ARRAY '{grown,built}'::text[] LOOP
			IF origin = 'built' THEN
				REINDEX INDEX items_index;
			END IF;
			recall := at_least(mean_recall('items', operator, 'queries', truth),
				CASE metric WHEN 'ip' THEN 0.95 ELSE 0.98 END);
			lost := CASE WHEN metric <> 'ip' THEN lost(operator) END;
			PERFORM verified('items');
			RETURN NEXT;
		END LOOP;
		DROP INDEX items_index;
	END LOOP;
	DROP TABLE shaped;
END $$;

-- Three dimensions dominate.
SELECT * FROM trial('times(e[1:3], 100) || e[4:]');

-- A large offset, different in each dimension.
SELECT * FROM trial('plus(e, 1000, anywhere(1))');

-- Tiny, and huge.
SELECT * FROM trial('times(e, 1e-25)');
SELECT * FROM trial('times(e, 1e25)');

-- Dense groups far from each other: 6 large ones, then 200 small ones.
SELECT * FROM trial('plus(e, 300, anywhere(n % 6))');
SELECT * FROM trial('plus(e, 300, anywhere(n % 200))');

-- Near-duplicates in fives and in fifties. Half of the queries fall in a group, half between groups.
SELECT * FROM trial(
	'plus(embedding(CASE WHEN n > 5050 THEN n ELSE n % 1000 END, 32), 1e-3, anywhere(n))');
SELECT * FROM trial(
	'plus(embedding(CASE WHEN n > 5050 THEN n ELSE n % 100 END, 32), 1e-3, anywhere(n))');

-- One row in a hundred is far out, the very first among them.
SELECT * FROM trial(
	'CASE WHEN n % 200 IN (1, 100) THEN plus(e, 10 ^ (3 + 2 * noise(n)), anywhere(n)) ELSE e END');

-- Inner product: norms spread a thousandfold, then groups.
SELECT * FROM trial('times(e, 1000 ^ ((noise(n) + 1) / 2))', '{ip}');
SELECT * FROM trial('plus(e, 10, anywhere(n % 6))', '{ip}');
SELECT * FROM trial('plus(e, 10, anywhere(n % 200))', '{ip}');

DROP SCHEMA trial CASCADE;
