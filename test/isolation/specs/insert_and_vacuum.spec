# An insert or a VACUUM is stopped in the middle of its work, by a distance function that waits for
# an advisory lock, while the others run.

setup
{
	CREATE FUNCTION gap(a integer, b integer) RETURNS float8 IMMUTABLE STRICT LANGUAGE plpgsql AS $$
	BEGIN
		IF current_setting('test.stall', true) = 'on' THEN
			PERFORM pg_advisory_xact_lock_shared(1);
		END IF;
		RETURN abs(a - b);
	END $$;
	CREATE OPERATOR <-> (LEFTARG = integer, RIGHTARG = integer, FUNCTION = gap);
	CREATE OPERATOR CLASS gap_ops FOR TYPE integer USING pgpg AS
		OPERATOR 1 <-> FOR ORDER BY float_ops, FUNCTION 1 gap(integer, integer);

	CREATE TABLE t (v integer) WITH (autovacuum_enabled = off);
	CREATE INDEX t_v ON t USING pgpg (v gap_ops);
	CREATE VIEW by_index AS SELECT v <-> 77 FROM t ORDER BY 1;
	CREATE VIEW by_oracle AS SELECT abs(v - 77)::float8 FROM t ORDER BY 1;
}

# The dead rows come first, so they are the root and the ancestors of the live ones.
setup { BEGIN; INSERT INTO t SELECT generate_series(0, 200, 4); ROLLBACK; }
setup { INSERT INTO t SELECT generate_series(2, 200, 4); }

teardown
{
	DROP TABLE t CASCADE;
	DROP OPERATOR FAMILY gap_ops USING pgpg;
	DROP FUNCTION gap CASCADE;
}

session stalled
setup { SET test.stall = on; SET application_name = stalled; }
step stalled_insert { INSERT INTO t VALUES (101); }
step stalled_duplicate { INSERT INTO t VALUES (0); }
step stalled_vacuum { VACUUM (TRUNCATE off) t; }
step stalled_done { }

session other
setup { SET client_min_messages = warning; }
step insert { INSERT INTO t SELECT generate_series(0, 200, 5); }
step vacuum { VACUUM (TRUNCATE off) t; }
step other_done { }

session control
setup { SET enable_seqscan = off; SET jit = off; }
step hold { SELECT FROM pg_advisory_lock(1); }
step release { SELECT FROM pg_advisory_unlock(1); }
step cancel { SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE application_name = 'stalled'; }
step plan { EXPLAIN (COSTS OFF) TABLE by_index; }
step scan { SELECT count(*), ARRAY(TABLE by_index) = ARRAY(TABLE by_oracle) AS same FROM t; }
step verify { SELECT dead FROM pgpg_verify('t_v', true), pgpg_stats('t_v'); }

# An insert that is under way holds up neither another insert nor a scan.
permutation plan hold stalled_insert insert scan release stalled_done vacuum scan verify

# VACUUM waits for it, since it may be about to attach a vertex to one that is now doomed.
permutation hold stalled_insert vacuum(stalled_insert) scan release other_done scan verify

# The vertex that it would have joined is doomed meanwhile.
permutation hold stalled_duplicate vacuum(stalled_duplicate) release other_done scan verify

# Inserts and scans go on while the root is doomed.
permutation hold stalled_vacuum insert scan release stalled_done scan verify

# A cancelled VACUUM leaves doomed vertices, which the next one removes.
permutation hold stalled_vacuum(cancel) cancel stalled_done release insert scan vacuum scan verify
