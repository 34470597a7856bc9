-- Ranges on tested columns of text and bytes, whose keys hold ranks among a sample of the values.
\set ECHO none
\i sql/include/filters.sql
\set ECHO all

-- An order that is not that of the bytes, if the server has one.
DO $$ BEGIN
	CREATE COLLATION natural_order (provider = icu, locale = 'und-u-kn');
EXCEPTION WHEN feature_not_supported THEN
	CREATE COLLATION natural_order FROM "C";
END $$;

CREATE TABLE notes (id integer, v real[], path text COLLATE natural_order, kind char(4), digest bytea)
	WITH (autovacuum_enabled = off);
CREATE PROCEDURE add_notes(first integer, last integer) LANGUAGE sql AS $$
	INSERT INTO notes
	SELECT n, ARRAY(SELECT hashint8(n * 100::bigint + i) / 2e9 FROM generate_series(1, 12) i),
		CASE WHEN n % 97 > 0 THEN 'archive/notes/' || n || repeat('é', (n % 211 = 0)::integer * 1500) END,
		chr(ascii('a') + n % 7), sha256(int4send(n / 2))
	FROM generate_series(first, last) n
$$;

-- Bounds at, between and beyond the values, and lists of them.
CREATE FUNCTION faults(OUT condition text, OUT fault text) RETURNS SETOF record LANGUAGE sql AS $$
	WITH conditions (condition) AS (
		SELECT format('%s %s %s', bound.name, symbol, bound.literal)
		FROM unnest('{<,<=,=,>=,>}'::text[]) symbol, (VALUES
			('path', $q$'archive/notes/211'$q$), ('path', $q$'archive/notes/2999x'$q$),
			('path', $q$''$q$), ('kind', $q$'c'$q$), ('digest', 'sha256(int4send(7))'),
			('path', $q$ANY ('{archive/notes/5,archive/notes/50,Archive/notes/6,archive/notes/9}')$q$)
		) bound (name, literal))
	SELECT condition, fault
	FROM conditions, pg_temp.fault('notes', condition, $q$v <-> array_fill(0::real, '{12}')$q$) fault
	WHERE fault IS NOT NULL
$$;

-- Whether the keys leave so few rows that the graph is not searched at all.
CREATE FUNCTION is_sifted(first integer) RETURNS boolean LANGUAGE plpgsql SET pgpg.beam = 64 AS $$
DECLARE
	query text := format($q$SELECT id FROM notes
		WHERE path BETWEEN 'archive/notes/%s' AND 'archive/notes/%s'
		ORDER BY v <-> array_fill(0::real, '{12}') LIMIT 10$q$, first, first + 30);
BEGIN
	SET LOCAL enable_seqscan = off;
	ASSERT pg_temp.indexed(query) AND compare(query) = 'same';
	EXECUTE query;
	RETURN (pgpg_last_scan()).hops = 0;
END $$;

-- An index that starts empty gets its splitters from ANALYZE or VACUUM.
CREATE INDEX notes_v ON notes USING pgpg (v, path, kind, digest);
CALL add_notes(1, 3000);
ANALYZE notes;
SELECT * FROM faults();

-- Inserts rank their own rows. These all lie beyond the last splitter, until there are new ones.
CALL add_notes(9980001, 9992000);
SELECT is_sifted(1200), is_sifted(9985000);
SELECT * FROM pgpg_verify('notes_v', true);
DELETE FROM notes WHERE id % 5 = 1;
VACUUM notes;
SELECT is_sifted(1200), is_sifted(9985000);
SELECT * FROM pgpg_verify('notes_v', true);

-- A scan keeps the splitters that it began with, while the keys are ranked by newer ones.
DELETE FROM notes WHERE id > 9980000;
VACUUM notes;
REINDEX INDEX notes_v;
CALL add_notes(9980001, 9981000);
SELECT * FROM faults();
BEGIN;
SET LOCAL enable_seqscan = off;
SET LOCAL enable_bitmapscan = off;
SET LOCAL jit = off;
SET LOCAL pgpg.mode = exact;
CREATE FUNCTION analyzed(bound text) RETURNS text LANGUAGE plpgsql STRICT AS $$
BEGIN
	IF bound = 'archive/notes/9980500' THEN
		ANALYZE notes;
	END IF;
	RETURN bound;
END $$;
SELECT bound, (SELECT count(*) FROM notes WHERE path || '' < bound) = cardinality(ARRAY(
		SELECT id FROM notes WHERE path < bound ORDER BY v <-> array_fill(0::real, '{12}') LIMIT 9000)) AS complete
FROM (SELECT analyzed(bound) FROM unnest('{archive/notes/900,archive/notes/9980500}'::text[]) bound OFFSET 0) b (bound);
SELECT distances > 2000 AS index_was_used FROM pgpg_last_scan();
COMMIT;
SELECT * FROM pgpg_verify('notes_v', true);

-- An upgrade of ICU may change the order. Another locale, which has another version, stands in for that.
DO $$ BEGIN
	EXECUTE format($q$UPDATE pg_collation SET %I = 'sv', collversion = NULL
		WHERE collname = 'natural_order' AND collprovider = 'i'$q$,
		(SELECT attname FROM pg_attribute
		WHERE attrelid = 'pg_collation'::regclass AND attname IN ('colliculocale', 'colllocale')));
END $$;
\c
\set ECHO none
\i sql/include/filters.sql
\set ECHO all
SELECT * FROM faults();
ANALYZE notes;
SELECT * FROM pgpg_verify('notes_v', true);

DROP TABLE notes;
DROP ROUTINE add_notes, faults, is_sifted, analyzed;
DROP COLLATION natural_order;
