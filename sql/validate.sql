-- A member that an index would misuse is refused; amvalidate reports what a class lacks.
\pset format unaligned
SET client_min_messages = warning;
CREATE SCHEMA faulty;
SET search_path = faulty, public;

CREATE FUNCTION gap(a integer, b integer) RETURNS float8 IMMUTABLE RETURN abs(a - b);
CREATE FUNCTION gap(a integer, b text) RETURNS float8 IMMUTABLE RETURN abs(a - length(b));
CREATE FUNCTION whole_gap(a integer, b integer) RETURNS integer IMMUTABLE RETURN abs(a - b);
CREATE FUNCTION moody_gap(a integer, b integer) RETURNS float8 VOLATILE RETURN random();
CREATE OPERATOR <-> (LEFTARG = integer, RIGHTARG = integer, FUNCTION = gap);
CREATE OPERATOR <-> (LEFTARG = integer, RIGHTARG = text, FUNCTION = gap);
CREATE OPERATOR <+> (LEFTARG = integer, RIGHTARG = integer, FUNCTION = whole_gap);

SELECT error_of('CREATE OPERATOR CLASS bad FOR TYPE integer USING pgpg AS ' || member)
FROM unnest(ARRAY[
	'FUNCTION 1 whole_gap(integer, integer)',
	'FUNCTION 1 gap(integer, text)',
	'FUNCTION 1 moody_gap(integer, integer)',
	'FUNCTION 1 (integer, text) gap(integer, text)',
	'FUNCTION 2 gap(integer, integer)',
	'OPERATOR 1 <+> FOR ORDER BY integer_ops',
	'OPERATOR 1 <-> FOR ORDER BY integer_ops',
	'OPERATOR 1 =',
	'OPERATOR 1 <-> (integer, text) FOR ORDER BY float_ops',
	'OPERATOR 2 <',
	'OPERATOR 3 <@ (point, circle)']) member;

-- An operator that the planner can inline earns a warning.
CREATE OPERATOR CLASS good FOR TYPE integer USING pgpg AS
	OPERATOR 1 <-> FOR ORDER BY float_ops,
	OPERATOR 2 <<@ (anyelement, pgpg_ball),
	FUNCTION 1 gap(integer, integer);
ALTER FUNCTION gap(integer, integer) SET search_path FROM CURRENT;
CREATE OPERATOR CLASS no_function FOR TYPE integer USING pgpg AS OPERATOR 1 <-> FOR ORDER BY float_ops;
CREATE OPERATOR CLASS no_operator FOR TYPE integer USING pgpg AS FUNCTION 1 gap(integer, integer);
SELECT error_of($$ALTER OPERATOR FAMILY good USING pgpg
	ADD OPERATOR 1 <-> (integer, text) FOR ORDER BY float_ops$$);

SELECT opcname, amvalidate(oid) FROM pg_opclass WHERE opcnamespace = 'faulty'::regnamespace
ORDER BY opcname;

CREATE TABLE numbers AS SELECT 1 AS n;
SELECT error_of('CREATE INDEX ON numbers USING pgpg (n no_function)');

-- A class can go bad after it was made.
ALTER FUNCTION gap(integer, integer) STABLE;
SELECT amvalidate(oid) FROM pg_opclass WHERE opcname = 'good';

DROP SCHEMA faulty CASCADE;
