# CREATE INDEX CONCURRENTLY and REINDEX CONCURRENTLY, with writes in each of their waits: before the
# build, between the build and the validation, and after it. Each row must be indexed exactly once.

setup
{
	CREATE TABLE t (id serial, v point) WITH (autovacuum_enabled = off);

	-- With duplicates, NULLs and NaNs, which are kept in lists of their own.
	CREATE PROCEDURE write(seed integer) LANGUAGE sql AS $$
		DELETE FROM t WHERE id % 10 = seed;
		UPDATE t SET v = v + point(1, seed) WHERE id % 10 = seed + 5;
		INSERT INTO t (v) SELECT CASE n % 10
			WHEN 0 THEN NULL WHEN 1 THEN point('NaN', 0) WHEN 2 THEN point(1, 1)
			ELSE point(hashint4(n + 1000 * seed), hashint4(~n)) END
		FROM generate_series(1, 301) n;
	$$;
	CREATE VIEW by_index AS SELECT v <-> point(0, 0) FROM t ORDER BY 1;
	CREATE VIEW by_oracle AS SELECT (v <-> point(0, 0)) + 0 FROM t ORDER BY 1;
}

teardown
{
	DROP VIEW by_index, by_oracle;
	DROP PROCEDURE write;
	DROP TABLE t;
}

session builder
setup { SET enable_seqscan = off; SET jit = off; }
step load { CALL write(0); }
step create { CREATE INDEX t_v ON t USING pgpg (v); }
step create_concurrently { CREATE INDEX CONCURRENTLY t_v ON t USING pgpg (v); }
step reindex_concurrently { REINDEX INDEX CONCURRENTLY t_v; }
step plan { EXPLAIN (COSTS OFF) TABLE by_index; }
step sound { SELECT count(*), ARRAY(TABLE by_index) = ARRAY(TABLE by_oracle) AS same FROM t, pgpg_verify('t_v', true); }

session a
step a_write { BEGIN; CALL write(1); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }
step a_write_again { BEGIN; CALL write(3); }

session b
step b_write { BEGIN; CALL write(2); }
step b_commit { COMMIT; }

# The builder waits for a, builds, and waits for b, whose rows only the validation can add.
permutation load a_write create_concurrently b_write a_commit a_write_again b_commit a_commit plan sound
permutation load create a_write reindex_concurrently b_write a_commit a_write_again b_commit a_commit plan sound

# The build finds no row, so the dimensions are fixed later.
permutation a_write create_concurrently b_write a_rollback a_write_again b_commit a_commit plan sound
