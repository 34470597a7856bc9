-- However a query is written, it uses the index and gives the rows of a sequential scan.
\pset format unaligned
SET pgpg.mode = exact;

CREATE DOMAIN embedding AS real[] CHECK (cardinality(VALUE) = 3);
CREATE TABLE reals (v real[]);
CREATE TABLE doubles (v float8[]);
CREATE TABLE embeddings (v embedding);
INSERT INTO reals SELECT random_vector(n, 3, 5) FROM generate_series(1, 500) n;
INSERT INTO reals VALUES ('[0:2]={1,2,3.01}'), ('[-7:-5]={1,2.01,3}');
INSERT INTO doubles TABLE reals;
INSERT INTO embeddings TABLE reals;

CREATE TEMP VIEW indexes AS
SELECT * FROM (VALUES ('reals', 'real'), ('doubles', 'float8'), ('embeddings', 'real')) t(tab, element),
	(VALUES ('l2', '<->'), ('cosine', '<=>'), ('ip', '<#>'), ('l1', '<+>'), ('linf', '<|>'))
		m(metric, operator);
\set ECHO none
SELECT format('CREATE INDEX ON %s USING pgpg (v %s_%s_ops)', tab, element, metric) FROM indexes \gexec
\set ECHO all

SELECT query, array_agg(DISTINCT compare(format(form, operator, query, tab))) AS verdicts
FROM indexes,
	unnest(ARRAY['SELECT v %s %s FROM %s ORDER BY 1 LIMIT 10',
		'SELECT %2$s %1$s v FROM %3$s ORDER BY 1 LIMIT 10']) form,
	unnest(ARRAY['ARRAY[1,2,3]', 'ARRAY[1.5,2,3]', 'ARRAY[1,2,3]::int2[]', 'ARRAY[1,2,3]::int8[]',
		'ARRAY[0.1,2,3]::real[]', 'ARRAY[0.1,2,3]::float8[]', $$'{1,2,3}'$$,
		$$'[4:6]={1,2,3}'::real[]$$, $$'{1,2,3}'::embedding$$, '(SELECT ARRAY[1,2,3])',
		'(SELECT v FROM reals LIMIT 1)', '(SELECT v FROM doubles LIMIT 1)',
		'(SELECT NULL::numeric[])']) query
GROUP BY query ORDER BY query;

-- A parameter in a generic plan
SET plan_cache_mode = force_generic_plan;
CREATE FUNCTION pg_temp.generic(parameter text, query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	call text := $call$EXECUTE generic('{1,2,3}')$call$;
	same boolean;
BEGIN
	EXECUTE format('PREPARE generic(%s) AS %s', parameter, query);
	same := with_index(call) = without_index(replace(query, '$1', '''{1,2,3}''::' || parameter));
	DEALLOCATE generic;
	RETURN same;
END $$;
SELECT parameter, array_agg(DISTINCT pg_temp.generic(parameter, nearest(tab, operator, '$1'))) AS same
FROM indexes, unnest('{real[],float8[],int2[],int4[],int8[],numeric[],embedding}'::text[]) parameter
GROUP BY parameter ORDER BY parameter;
RESET plan_cache_mode;

-- The query from an outer row, and an index on an expression
SELECT compare($$
	SELECT d FROM (VALUES (ARRAY[1,2,3]), (ARRAY[0,0,0])) queries(q),
		LATERAL (SELECT v <-> q AS d FROM reals ORDER BY 1 LIMIT 3) near$$);
CREATE INDEX ON doubles USING pgpg ((v[1:2]::real[])) WHERE array_lower(v, 1) <> -7;
SELECT compare($$
	SELECT v[1:2]::real[] <-> ARRAY[1,2] FROM doubles WHERE array_lower(v, 1) <> -7
	ORDER BY 1 LIMIT 10$$);

-- A query of the wrong kind gets the operator's own error.
SELECT error_of(format('SELECT with_index(%L)', nearest('reals', '<->', query)))
FROM unnest(ARRAY['ARRAY[1,2]', $$'{}'$$, 'ARRAY[[1,2,3]]', 'ARRAY[1,NULL,3]', $$'{1,2,NaN}'$$]) query;

-- So does a row.
SELECT error_of(format('INSERT INTO reals VALUES (%L)', bad))
FROM unnest(ARRAY['{}', '{{1,2,3}}', '{1,NULL,3}', '{1,2,Infinity}']) bad;

-- Points and hashes
CREATE TABLE others (p point, h bigint, b bytea);
INSERT INTO others SELECT point(noise(n, 1), noise(n, 2)), n, int4send(n) FROM generate_series(1, 500) n;
CREATE INDEX ON others USING pgpg (p);
CREATE INDEX ON others USING pgpg (p point_sphere_ops);
CREATE INDEX ON others USING pgpg (h bigint_hamming_ops);
CREATE INDEX ON others USING pgpg (b bytea_hamming_ops);
SELECT distance, compare(format('SELECT %s FROM others ORDER BY 1 LIMIT 10', distance))
FROM unnest(ARRAY[$$p <-> '(0,0)'$$, 'point(0, 0) <-> p', $$p <@@> '(0,0)'$$, 'point(0, 0) <@@> p',
	'h <~> 7', '7 <~> h', $$h <~> '7'$$, $$b <~> '\x00000007'$$, 'int4send(7) <~> b']) distance;
SELECT error_of($$INSERT INTO others (p) VALUES (point(37.77, -122.42))$$);
SELECT error_of($$INSERT INTO others (b) VALUES ('')$$);
SELECT error_of($$INSERT INTO others (b) VALUES (repeat('x', 1048577)::bytea)$$);

DROP TABLE reals, doubles, embeddings, others;
DROP DOMAIN embedding;
