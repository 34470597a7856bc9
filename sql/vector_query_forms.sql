-- Queries on pgvector's types use the index however they are written, and keep their meaning.
\pset format unaligned
CREATE EXTENSION vector;

-- What pgvector alone makes of each pairing of its types
CREATE TEMP TABLE pairings AS
SELECT query, results(query) AS before
FROM (VALUES ('vector', 'vector'), ('halfvec', 'halfvec'), ('sparsevec', 'sparsevec'),
		('vector', 'halfvec'), ('halfvec', 'vector'), ('vector', 'sparsevec'),
		('sparsevec', 'vector'), ('halfvec', 'sparsevec'), ('sparsevec', 'halfvec')) types(a, b),
	unnest('{<->,<=>,<#>,<+>}'::text[]) operator,
	format($$SELECT '[0.1,2]'::vector::%s %s '[3,0.7]'::vector::%s$$, a, operator, b) query;

CREATE EXTENSION pgpg_vector;
SELECT count(*), bool_and(results(query) = before) AS unchanged FROM pairings;

SET pgpg.mode = exact;
CREATE DOMAIN embedding AS vector(3);
CREATE TEMP VIEW indexes AS
SELECT * FROM (VALUES ('vectors', 'vector', 'vector(3)'), ('halves', 'halfvec', 'halfvec(3)'),
		('sparse', 'sparsevec', 'sparsevec(3)'), ('embeddings', 'vector', 'embedding'))
		t(tab, type_name, column_type),
	(VALUES ('l2', '<->'), ('cosine', '<=>'), ('ip', '<#>'), ('l1', '<+>')) m(metric, operator);
\set ECHO none
SELECT DISTINCT format(
	'CREATE TABLE %s AS SELECT random_vector(n, 3, 5)::vector::%s AS v FROM generate_series(1, 500) n',
	tab, column_type) FROM indexes \gexec
SELECT format('CREATE INDEX ON %s USING pgpg (v %s_%s_ops)', tab, type_name, metric) FROM indexes \gexec
\set ECHO all

SELECT query, array_agg(DISTINCT compare(format(form, operator,
	replace(query, 'LITERAL', CASE tab WHEN 'sparse' THEN '{1:1,3:2}/3' ELSE '[1,2,3]' END),
	tab))) AS verdicts
FROM indexes,
	unnest(ARRAY['SELECT v %s %s FROM %s ORDER BY 1 LIMIT 10',
		'SELECT %2$s %1$s v FROM %3$s ORDER BY 1 LIMIT 10']) form,
	unnest(ARRAY[$$'LITERAL'$$, $$'[1,2,3]'::vector$$, $$'[1,2,3]'::embedding$$, 'ARRAY[1,2,3]',
		'ARRAY[1.5,2,3]', 'ARRAY[1,2,3]::int2[]', 'ARRAY[1,2,3]::int8[]', 'ARRAY[0.1,2,3]::real[]',
		'ARRAY[0.1,2,3]::float8[]', '(SELECT ARRAY[1,2,3])', '(SELECT v FROM vectors LIMIT 1)',
		'(SELECT NULL::float8[])']) query
GROUP BY query ORDER BY query;

SET plan_cache_mode = force_generic_plan;
PREPARE by_list(float8[]) AS SELECT v <=> $1 FROM vectors ORDER BY 1 LIMIT 10;
SELECT with_index($$EXECUTE by_list('{1,2,3}')$$)
	= without_index(nearest('vectors', '<=>', $$'[1,2,3]'$$)) AS same;

-- A query of another dimension gets pgvector's own error.
SELECT error_of(format('SELECT with_index(%L)', nearest('vectors', '<->', $$'[1,2]'$$)));

-- The usual ways to shrink an index, as expressions; and L2 is the default.
CREATE INDEX ON vectors USING pgpg ((v::halfvec(3)));
CREATE INDEX ON vectors USING pgpg ((binary_quantize(v)::bit(3)) bit_hamming_ops);
SELECT compare($$SELECT v::halfvec(3) <-> '[1,2,3]' FROM vectors ORDER BY 1 LIMIT 10$$);
SELECT compare($$SELECT binary_quantize(v)::bit(3) <~> B'101' FROM vectors ORDER BY 1 LIMIT 99$$);

DROP TABLE vectors, halves, sparse, embeddings;
DROP DOMAIN embedding;
DROP EXTENSION pgpg_vector, vector;
