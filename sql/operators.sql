-- The values and errors of the distance operators. No index takes part.
\pset format unaligned
SET extra_float_digits = -2;

SELECT a <-> b AS l2, a <=> b AS cosine, a <#> b AS ip, a <+> b AS l1, a <|> b AS linf
FROM (VALUES
	('{1,2,2}'::real[], '{4,6,2}'::real[]),
	('{1,0}', '{0,1}'),
	('{1,2}', '{-2,-4}'),
	('{0,0}', '{3,4}'),
	('[5:6]={3,4}', '[-1:0]={3,4}'),
	('{3e38,3e38}', '{-3e38,3e38}'),
	('{1e-45,0}', '{1e-45,1e-45}')) pairs(a, b);

-- Only a result that is itself out of range overflows.
SELECT a <-> b AS l2, a <=> b AS cosine, a <#> b AS ip, a <+> b AS l1, a <|> b AS linf
FROM (VALUES
	('{1,2,2}'::float8[], '{4,6,2}'::float8[]),
	('{0,0}', '{3,4}'),
	('{3e200,0}', '{0,4e200}'),
	('{3e-200,0}', '{0,4e-200}'),
	('{1.7e308,1.7e308}', '{-1.7e308,-1.7e308}'),
	(ARRAY[2 ^ 600::float8, 2 ^ 600::float8], ARRAY[2 ^ 600::float8, -(2 ^ 600::float8)])) pairs(a, b);

-- Every pairing of array types gives the same, in either order.
SELECT operator, count(*) AS pairings, array_agg(DISTINCT result::text) AS results
FROM unnest('{<->,<=>,<#>,<+>,<|>}'::text[]) operator,
	unnest('{real,float8}'::text[]) a, unnest('{real,float8,int2,int4,int8,numeric}'::text[]) b,
	unnest(ARRAY[format('%L::%s[] %s %L::%s[]', '{1,2,2}', a, operator, '{4,6,2}', b),
		format('%L::%s[] %s %L::%s[]', '{4,6,2}', b, operator, '{1,2,2}', a)]) expression,
	unnest(results('SELECT ' || expression)) result
GROUP BY operator ORDER BY operator;

-- The kernels for real[] agree with plain doubles at every length.
SELECT bool_and(abs((a <-> b) - (a::float8[] <-> b)) < 1e-12) AS l2,
	bool_and(abs((a <=> b) - (a::float8[] <=> b)) < 1e-12) AS cosine,
	bool_and(abs((a <#> b) - (a::float8[] <#> b)) < 1e-12) AS ip,
	bool_and(abs((a <+> b) - (a::float8[] <+> b)) < 1e-12) AS l1,
	bool_and((a <|> b) = (a::float8[] <|> b)) AS linf
FROM generate_series(1, 70) dims,
	LATERAL (SELECT random_vector(1, dims)::real[], random_vector(2, dims)::real[]) pair(a, b);

-- Each bad vector gets one error, whatever the operator, the type and the side.
SELECT DISTINCT error_of(format(form, bad, element, operator)) AS error
FROM unnest(ARRAY[$$'{1,2,3}'$$, $$'{}'$$, $$'{{1,2},{3,4}}'$$, $$'[0:1]={1,NULL}'$$, $$'{1,NaN}'$$,
		$$'{-Infinity,1}'$$, 'array_fill(1, ARRAY[16001])']) bad,
	unnest('{real,float8}'::text[]) element, unnest('{<->,<=>,<#>,<+>,<|>}'::text[]) operator,
	unnest(ARRAY[$$SELECT %s::%s[] %s '{1,2}'::real[]$$,
		$$SELECT '{1,2}'::real[] %3$s %1$s::%2$s[]$$]) form
ORDER BY 1;
SELECT array_fill(1::real, ARRAY[16000]) <+> array_fill(0, ARRAY[16000]) AS longest;

-- Hamming
SELECT 5::bigint <~> 6 AS two, -1::bigint <~> 0 AS all_bits, '\x0f00'::bytea <~> '\xff01' AS five,
	''::bytea <~> '' AS empty;
SELECT error_of($$SELECT '\x0000'::bytea <~> '\x00'$$);

-- The sphere
SELECT label, round((a <@@> b)::numeric, 3) AS metres, (a <@@> b) = (b <@@> a) AS symmetric
FROM (VALUES
	('a degree of the equator', point(0, 0), point(1, 0)),
	('a degree across the date line', point(179.5, 0), point(-179.5, 0)),
	('a degree over the pole', point(10, 89.5), point(-170, 89.5)),
	('pole to pole', point(0, 90), point(33, -90)),
	('London to Paris', point(-0.1278, 51.5074), point(2.3522, 48.8566)),
	('a millimetre', point(50, 50), point(50, 50.000000009))) places(label, a, b);
SELECT point(180, 12) <@@> point(-180, 12) AS date_line, point(1, 90) <@@> point(-77, 90) AS pole,
	point(725, 1) <@@> point(5, 1) AS wrapped, point('NaN', 0) <@@> point(0, 0) AS nan,
	point(0, 0) <@@> point(0, 'Infinity') AS infinite;
SELECT error_of('SELECT point(0, 0) <@@> point(37.77, -122.42)');
