-- pgpg installs beside other extensions in any order, and from any schema.
\pset format unaligned
\set home :DBNAME
CREATE DATABASE regress_pgpg_install;
\c regress_pgpg_install

CREATE EXTENSION pgpg;
CREATE EXTENSION earthdistance CASCADE;
CREATE EXTENSION pg_trgm;
CREATE EXTENSION btree_gist;
CREATE EXTENSION pgpg_cube;
DROP EXTENSION pgpg_cube, pgpg;
CREATE EXTENSION pgpg_cube CASCADE;

-- Their operators mean what they did.
SELECT cube(ARRAY[0, 0]) <-> '(3,4)' AS cube, round(point(0, 0) <@> point(1, 0)) AS miles,
	'word' <-> 'word' AS trigrams, 3::bigint <-> 5 AS integers, point(0, 0) <-> '(3,4)' AS points;

-- Each extension in a schema of its own, none on the search path
DROP EXTENSION pgpg_cube, pgpg, earthdistance, cube;
CREATE SCHEMA a;
CREATE SCHEMA b;
CREATE SCHEMA c;
CREATE SCHEMA "Moved";
CREATE EXTENSION pgpg SCHEMA a;
CREATE EXTENSION cube SCHEMA b;
CREATE EXTENSION pgpg_cube SCHEMA c;
ALTER EXTENSION pgpg SET SCHEMA "Moved";

CREATE TABLE items AS SELECT n, b.cube(n) AS c, ARRAY[n]::real[] AS r FROM generate_series(1, 100) n;
CREATE INDEX ON items USING pgpg (c);
CREATE INDEX ON items USING pgpg (r);
SET enable_seqscan = off;
SELECT n FROM items ORDER BY c OPERATOR(b.<->) '(7.1)' LIMIT 2;
SELECT n FROM items ORDER BY r OPERATOR("Moved".<->) ARRAY[7.1] LIMIT 2;
SELECT n FROM items WHERE c OPERATOR("Moved".<<@) "Moved".pgpg_ball('(7.1)', 1) ORDER BY n;

\c :home
DROP DATABASE regress_pgpg_install;
