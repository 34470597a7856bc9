# A cursor stands still while VACUUM removes vertices, the root among them, and inserts reuse their
# slots. It must still return each row of its snapshot once, and in order if it is exact.

setup
{
	CREATE TABLE t (id integer, v point) WITH (autovacuum_enabled = off);
	CREATE INDEX t_v ON t USING pgpg (v);
	CREATE TABLE fetched (place serial, id integer);
	CREATE TABLE size_before (bytes bigint);

	CREATE PROCEDURE add_rows(first integer, last integer) LANGUAGE sql AS $$
		INSERT INTO t SELECT n, point(hashint4(n), hashint4(~n)) FROM generate_series(first, last) n
	$$;
	CREATE PROCEDURE take(count integer) LANGUAGE plpgsql AS $$
	DECLARE
		paused refcursor := 'paused';
		id integer;
	BEGIN
		FOR i IN 1..count LOOP
			FETCH paused INTO id;
			EXIT WHEN NOT FOUND;
			INSERT INTO fetched (id) VALUES (id);
		END LOOP;
	END $$;

	CREATE VIEW by_index AS SELECT id FROM t ORDER BY v <-> point(0, 0);
	CREATE VIEW by_oracle AS SELECT id FROM t ORDER BY (v <-> point(0, 0)) + 0;
}

# Rows that rolled back can be vacuumed under any snapshot. The first of them is the root.
setup { BEGIN; CALL add_rows(1, 1000); ROLLBACK; }
setup { CALL add_rows(1001, 2000); INSERT INTO size_before SELECT pg_relation_size('t_v'); }

teardown
{
	DROP VIEW by_index, by_oracle;
	DROP TABLE t, fetched, size_before;
	DROP PROCEDURE add_rows, take;
}

session reader
setup { SET enable_seqscan = off; SET jit = off; SET "pgpg.order" = relaxed; }
step exact { SET pgpg.mode = exact; }
step greedy { SET pgpg.mode = greedy; }
step open
{
	BEGIN ISOLATION LEVEL REPEATABLE READ;
	DECLARE paused CURSOR FOR SELECT id FROM t ORDER BY v <-> point(0, 0);
	CALL take(5);
	EXPLAIN (COSTS OFF) DECLARE paused CURSOR FOR SELECT id FROM t ORDER BY v <-> point(0, 0);
}
step take_more { CALL take(100); }
step take_rest { CALL take(10000); }
step in_order { SELECT ARRAY(SELECT id FROM fetched ORDER BY place) = ARRAY(TABLE by_oracle) AS same; }
step each_once { SELECT ARRAY(SELECT id FROM fetched ORDER BY id) = ARRAY(SELECT id FROM t ORDER BY id) AS same; }
step sound
{
	COMMIT;
	SET pgpg.mode = exact;
	SELECT count(*), ARRAY(TABLE by_index) = ARRAY(TABLE by_oracle) AS same FROM t, pgpg_verify('t_v', true);
}

session writer
step delete { DELETE FROM t WHERE id % 2 = 0; }
step vacuum { VACUUM (TRUNCATE off) t; }
step refill { CALL add_rows(2001, 2800); }
step reused { SELECT pg_relation_size('t_v') <= 1.1 * bytes AS reused FROM size_before; }

permutation exact open vacuum refill reused take_rest in_order sound
permutation greedy open vacuum refill reused take_rest each_once sound

# Rows deleted after the snapshot stay; those deleted before it go.
permutation exact open delete vacuum take_more refill take_rest in_order sound
permutation greedy open delete vacuum take_more refill take_rest each_once sound
permutation delete exact open vacuum take_more refill take_rest in_order sound
permutation delete greedy open vacuum take_more refill take_rest each_once sound
