-- Operator classes made of a user's own distance function.
\pset format unaligned
SET client_min_messages = warning;
CREATE SCHEMA own;
SET search_path = own, public;
CREATE EXTENSION fuzzystrmatch;

CREATE PROCEDURE make_class(class text, type_name text, operator text, distance text)
	LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format($sql$
		CREATE OPERATOR %3$s (LEFTARG = %2$s, RIGHTARG = %2$s, FUNCTION = %4$s, COMMUTATOR = %3$s);
		CREATE OPERATOR CLASS %1$s FOR TYPE %2$s USING pgpg AS
			OPERATOR 1 %3$s FOR ORDER BY float_ops,
			OPERATOR 2 <<@ (anyelement, pgpg_ball),
			FUNCTION 1 %4$s(%2$s, %2$s)
		$sql$, class, type_name, operator, distance);
END $$;

-- A varlena in SQL, a value passed by value in PL/pgSQL, one of fixed length, and a polymorphic one.
-- A SET clause keeps the planner from inlining an SQL function, which would hide the operator.
CREATE FUNCTION edits(a text, b text) RETURNS float8 IMMUTABLE STRICT
	SET search_path FROM CURRENT RETURN levenshtein(a, b);
CALL make_class('edit_ops', 'text', '<->', 'edits');

CREATE FUNCTION gap(a smallint, b smallint) RETURNS float8 IMMUTABLE STRICT
	LANGUAGE plpgsql AS 'BEGIN RETURN abs(a - b); END';
CALL make_class('gap_ops', 'smallint', '<->', 'gap');

CREATE FUNCTION seconds(a interval, b interval) RETURNS float8 IMMUTABLE STRICT
	SET search_path FROM CURRENT RETURN abs(date_part('epoch', a - b));
CALL make_class('seconds_ops', 'interval', '<->', 'seconds');

CREATE FUNCTION mismatches(a anyarray, b anyarray) RETURNS float8 IMMUTABLE STRICT LANGUAGE plpgsql AS
	'BEGIN RETURN (a[1] <> b[1])::integer + (a[2] <> b[2])::integer + (a[3] <> b[3])::integer; END';
CALL make_class('mismatch_ops', 'anyarray', '<!>', 'mismatches');

CREATE TEMP VIEW classes (class, variant, value, options) AS VALUES
	('edit_ops', 'words', 'left(md5(n::text), 3 + abs(n) % 4)', NULL),
	('edit_ops', 'words', 'left(md5(n::text), 3 + abs(n) % 4)', 'graph = net'),
	('gap_ops', 'numbers', '(9999 * noise(n))::smallint', NULL),
	('seconds_ops', 'times', 'make_interval(secs => round(1e6 * noise(n)))', NULL);

\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/every_class.sql

CREATE TABLE triples AS
	SELECT ARRAY[n % 5, n % 7, n % 11]::text[] AS v FROM generate_series(1, 300) n;
CREATE INDEX ON triples USING pgpg (v mismatch_ops);
SELECT compare(nearest('triples', '<!>', $$'{1,2,3}'$$, 50));
SELECT compare($$SELECT count(*) FROM triples WHERE v <<@ pgpg_ball('{1,2,3}', 1, '<!>')$$);

-- compare() can fail: this class's function is not its operator's.
CREATE FUNCTION wrapped_gap(a smallint, b smallint) RETURNS float8 IMMUTABLE STRICT
	RETURN abs(a % 10 - b % 10);
CREATE OPERATOR CLASS wrong_ops FOR TYPE smallint USING pgpg AS
	OPERATOR 1 <-> FOR ORDER BY float_ops, FUNCTION 1 wrapped_gap(smallint, smallint);
CREATE TABLE numbers AS SELECT unnest('{1,10}'::smallint[]) AS v;
CREATE INDEX ON numbers USING pgpg (v wrong_ops);
SELECT compare(nearest('numbers', '<->', $$'0'$$));

-- Words within two edits, on a column that only converts to the class's type
CREATE TABLE words (v varchar(20));
INSERT INTO words VALUES ('kitten'), ('sitting'), ('mitten'), ('kitchen'), ('written'), (''), (NULL);
CREATE INDEX ON words USING pgpg (v edit_ops);
SELECT with_index(nearest('words', '<->', $$'kitten'$$));
SELECT with_index($$SELECT count(*) FROM words WHERE v <<@ pgpg_ball('kitten', 2)$$);

-- The function gets the index's collation.
CREATE FUNCTION collated(a text, b text) RETURNS float8 IMMUTABLE STRICT LANGUAGE plpgsql AS $$
BEGIN
	RETURN abs(length(a) - length(b)) * CASE pg_collation_for(a) WHEN '"POSIX"' THEN 10 ELSE 1 END;
END $$;
CALL make_class('collated_ops', 'text', '<+>', 'collated');
CREATE TABLE posix (v text COLLATE "POSIX");
INSERT INTO posix SELECT repeat('x', n) FROM generate_series(1, 100) n;
CREATE INDEX ON posix USING pgpg (v collated_ops);
SELECT with_index(nearest('posix', '<+>', $$'xx'$$, 4));
SELECT with_index($$SELECT count(*) FROM posix WHERE v <<@ pgpg_ball('', 30, '<+>')$$);
SELECT uses_pgpg(nearest('posix', '<+>', $$'xx' COLLATE "C"$$)) AS serves_another_collation;

-- Values of many pages, compressed or not, up to the limit
CREATE TABLE long (v text);
INSERT INTO long SELECT repeat('x', n * n * 100) FROM generate_series(1, 30) n;
CREATE INDEX ON long USING pgpg (v collated_ops);
INSERT INTO long SELECT string_agg(md5(n::text), '') FROM generate_series(1, 1000) n;
INSERT INTO long VALUES (repeat('x', 1048572));
SELECT error_of($$INSERT INTO long VALUES (repeat('x', 1048573))$$);
SELECT size, compare(nearest('long', '<+>', format($$(SELECT repeat('y', %s))$$, size), 99))
FROM unnest('{0,32000,2000000}'::integer[]) size;

-- Bad distances
CREATE FUNCTION touchy(a float8, b float8) RETURNS float8 IMMUTABLE
	SET search_path FROM CURRENT RETURN CASE
	WHEN a = b THEN 0
	WHEN 0 IN (a, b) THEN NULL
	WHEN least(a, b) < 0 THEN a + b
	ELSE abs(a - b) END;
CALL make_class('touchy_ops', 'float8', '<->', 'touchy');
CREATE TABLE touchy AS SELECT 1::float8 AS v;
CREATE INDEX ON touchy USING pgpg (v touchy_ops);
SELECT error_of(format('INSERT INTO touchy VALUES (%L)', v))
FROM unnest('{0,-3,NaN,Infinity}'::float8[]) v;

-- The error shows no stored value to a role that may not read it.
CREATE ROLE regress_pgpg_writer;
GRANT USAGE ON SCHEMA own TO regress_pgpg_writer;
GRANT INSERT ON touchy TO regress_pgpg_writer;
SET ROLE regress_pgpg_writer;
SELECT error_of('INSERT INTO touchy VALUES (-3)');
RESET ROLE;

DROP SCHEMA own CASCADE;
DROP ROLE regress_pgpg_writer;
