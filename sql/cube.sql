-- Every operator class of pgpg_cube.
CREATE EXTENSION pgpg_cube CASCADE;

\set extension pgpg_cube
CREATE TEMP VIEW classes (class, variant, value, options) AS
	SELECT format('cube_%s_ops', metric), dims || '-d', format('cube(random_vector(n, %s))', dims),
		NULL
	FROM unnest('{l2,l1,linf}'::text[]) metric, unnest('{3,20}'::integer[]) dims;

\getenv sources PG_ABS_SRCDIR
\i :sources/sql/include/every_class.sql

\pset format unaligned
SET pgpg.mode = exact;
CREATE TABLE cubes (v cube);
INSERT INTO cubes SELECT cube(random_vector(n, 2)) FROM generate_series(1, 300) n;
CREATE INDEX ON cubes USING pgpg (v);
CREATE INDEX ON cubes USING pgpg (v cube_l1_ops);
CREATE INDEX ON cubes USING pgpg (v cube_linf_ops);

-- A box is refused, but not a point written with two corners.
SELECT error_of($$INSERT INTO cubes VALUES ('(1, 2), (1, 3)')$$);
INSERT INTO cubes VALUES ('(1, 2), (1, 2)');

-- cube takes NaN for no gap, and its squares overflow and underflow. It also measures from a box,
-- and pads the shorter side with zeros.
INSERT INTO cubes VALUES ('(NaN, 0)'), ('(NaN, NaN)'), ('(Infinity, 0)'), ('(0, -Infinity)'),
	('(1e200, 0)'), ('(1e154, 1e154)'), ('(1e308, -1e308)'), ('(1e-200, 0)'), ('(1e-162, 2e-162)'),
	('(0, 0)'), (NULL);
SELECT query, array_agg(compare(nearest('cubes', operator, format('%L::cube', query), 999)))
FROM unnest(ARRAY['(0, 0)', '(1e-170, 0)', '(1e200, 1)', '(NaN, 0.5)', '(Infinity, 0)',
		'(0, 0), (0.5, 0.5)', '(0.5)', '(1, 2, 3)', '()']) query,
	unnest('{<->,<#>,<=>}'::text[]) operator
GROUP BY query ORDER BY query;

DROP TABLE cubes;
DROP EXTENSION pgpg_cube, cube;
