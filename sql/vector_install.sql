-- pgpg installs before or after pgvector, and the bridge finds both in any schema.
\pset format unaligned
\set home :DBNAME
CREATE DATABASE regress_pgpg_vector_install;
\c regress_pgpg_vector_install

CREATE EXTENSION vector;
CREATE EXTENSION cube;
CREATE EXTENSION pgpg_vector CASCADE;
CREATE EXTENSION pgpg_cube;

-- The classes share their names with pgvector's, which still work.
CREATE TABLE items AS SELECT n, ARRAY[n, 1]::vector(2) AS v FROM generate_series(1, 100) n;
CREATE INDEX ON items USING hnsw (v vector_l2_ops);
SET enable_seqscan = off;
SELECT n FROM items ORDER BY v <-> '[7.1,1]' LIMIT 2;
DROP TABLE items;
DROP EXTENSION pgpg_vector, pgpg_cube, pgpg, vector;

CREATE SCHEMA a;
CREATE SCHEMA b;
CREATE SCHEMA c;
CREATE EXTENSION pgpg SCHEMA a;
CREATE EXTENSION vector SCHEMA b;
CREATE EXTENSION pgpg_vector SCHEMA c;

CREATE TABLE items AS SELECT n, ARRAY[n, 1]::b.vector AS v FROM generate_series(1, 100) n;
CREATE INDEX ON items USING pgpg (v c.vector_l1_ops);
SELECT n FROM items ORDER BY v OPERATOR(b.<+>) '[7.1,1]' LIMIT 2;
SELECT n FROM items ORDER BY v OPERATOR(c.<+>) ARRAY[7.1, 1] LIMIT 2;
SELECT n FROM items WHERE v OPERATOR(a.<<@) a.pgpg_ball('[7.1,1]', 1, '<+>') ORDER BY n;

\c :home
DROP DATABASE regress_pgpg_vector_install;
