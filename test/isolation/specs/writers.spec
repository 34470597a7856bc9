# Two writing transactions: on an empty index, with different dimensions, and under SERIALIZABLE.

setup
{
	CREATE TABLE t (v real[]) WITH (autovacuum_enabled = off);
	CREATE INDEX t_v ON t USING pgpg (v);
	CREATE FUNCTION origin() RETURNS real[] STABLE
		RETURN array_fill(0, ARRAY[(SELECT max(cardinality(v)) FROM t)]);
	CREATE VIEW by_index AS SELECT v <-> origin() FROM t ORDER BY 1;
	CREATE VIEW by_oracle AS SELECT (v <-> origin()) + 0 FROM t ORDER BY 1;
}

teardown
{
	DROP VIEW by_index, by_oracle;
	DROP FUNCTION origin;
	DROP TABLE t;
}

session a
setup { SET enable_seqscan = off; SET jit = off; SET pgpg.mode = exact; }
step a_begin { BEGIN; }
step a_serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_nearest { SELECT v FROM t ORDER BY v <-> ARRAY[0, 0] LIMIT 1; }
step a_insert { INSERT INTO t SELECT ARRAY[n, n % 7] FROM generate_series(1, 100) n; }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }
step plan { EXPLAIN (COSTS OFF) TABLE by_index; }
step sound { SELECT count(*), ARRAY(TABLE by_index) = ARRAY(TABLE by_oracle) AS same FROM t, pgpg_verify('t_v', true); }

session b
setup { SET enable_seqscan = off; SET jit = off; SET pgpg.mode = exact; }
step b_begin { BEGIN; }
step b_serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_nearest { SELECT v FROM t ORDER BY v <-> ARRAY[0, 0] LIMIT 1; }
step b_insert { INSERT INTO t SELECT ARRAY[n, n % 5] FROM generate_series(0, 99) n; }
step b_insert_3d { INSERT INTO t SELECT ARRAY[n, n % 5, 1] FROM generate_series(1, 50) n; }
step b_commit { COMMIT; }

# Neither waits for the other's transaction, whatever becomes of it.
permutation a_begin b_begin a_insert b_insert b_commit a_commit plan sound
permutation a_begin b_begin a_insert b_insert b_commit a_rollback sound

# The first insert fixes the dimensions, until it is known to have rolled back.
permutation a_begin a_insert b_insert_3d a_commit b_insert_3d sound
permutation a_begin a_insert b_insert_3d a_rollback b_insert_3d a_insert sound

# Each would have seen the other's row, so one must fail.
permutation a_serializable b_serializable a_nearest b_nearest a_insert b_insert a_commit b_commit sound
permutation a_insert a_serializable b_serializable a_nearest b_nearest a_insert b_insert a_commit b_commit sound

# Only one reads what the other writes, so both may commit.
permutation a_insert a_serializable b_serializable a_nearest b_insert b_commit a_nearest a_commit sound
