\set ECHO none
-- Indexes each set of values under each class, by a build and by inserts. An exact scan of the whole
-- table must then give the operator's own order, from a stored value and from a fresh one.
--
-- The caller makes a view `extremes` (label, value, class, operator), where `value` is SQL that makes
-- a value from the integer n.

CREATE FUNCTION pg_temp.verdict(value text, class text, operator text) RETURNS text
	LANGUAGE plpgsql SET pgpg.mode = exact AS $$
DECLARE
	fault text;
BEGIN
	EXECUTE format($sql$
		CREATE TABLE pool AS SELECT n, %1$s AS v FROM generate_series(1, 304) n;
		CREATE TABLE extreme AS SELECT v FROM pool WHERE n <= 200;
		CREATE INDEX ON extreme USING pgpg (v %2$s);
		INSERT INTO extreme SELECT v FROM pool WHERE n BETWEEN 201 AND 300
		$sql$, value, class);
	SELECT min(nullif(compare(
		nearest('extreme', operator, format('(SELECT v FROM pool WHERE n = %s)', n), 999)), 'same'))
	INTO fault FROM generate_series(297, 304) n;
	DROP TABLE pool, extreme;
	RETURN coalesce(class || ': ' || fault, 'ok');
EXCEPTION WHEN OTHERS THEN
	RETURN class || ': ' || SQLERRM;
END $$;

SELECT label, string_agg(DISTINCT pg_temp.verdict(value, class, operator), E'\n') AS verdict
FROM extremes GROUP BY label ORDER BY label;
\set ECHO all
