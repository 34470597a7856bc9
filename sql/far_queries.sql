-- Queries that lie apart from all the rows, as a text does from images, stay cheap and right.
CREATE FUNCTION pg_temp.embedding(side integer, n integer) RETURNS real[] IMMUTABLE
	RETURN ARRAY(SELECT noise(side, -i) + 0.6 * noise(n % 150, 1000 + i) + 0.4 * noise(n, i)
		FROM generate_series(1, 96) i);
CREATE TEMP TABLE photos AS SELECT pg_temp.embedding(1, n) AS v FROM generate_series(1, 15000) n;
CREATE INDEX ON photos USING pgpg (v real_cosine_ops);
SET pgpg.beam = 32;

CREATE FUNCTION pg_temp.search(side integer, OUT recall float8, OUT distances float8)
	LANGUAGE plpgsql AS $$
BEGIN
	recall := 0;
	distances := 0;
	FOR n IN 100001 .. 100020 LOOP
		recall := recall
			+ recall(nearest('photos', '<=>', format('%L::real[]', pg_temp.embedding(side, n)))) / 20;
		distances := distances + (SELECT last.distances FROM pgpg_last_scan() last) / 20.0;
	END LOOP;
END $$;

SELECT far.recall >= 0.98 AS right, far.distances < 8 * near.distances AS cheap
FROM pg_temp.search(1) near, pg_temp.search(2) far;

-- The tree leads a few queries into a cluster that is not theirs. Getting out stays cheap.
CREATE FUNCTION pg_temp.member(n integer) RETURNS real[] IMMUTABLE
	RETURN ARRAY(SELECT noise(n % 10, -i) + noise(n, i % 12) + noise(n, i) / 8
		FROM generate_series(1, 128) i);
CREATE TEMP TABLE clusters AS SELECT pg_temp.member(n) AS v FROM generate_series(1, 12000) n;
CREATE INDEX ON clusters USING pgpg (v);
SET pgpg.beam = 8;

CREATE FUNCTION pg_temp.hops(query real[]) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
	PERFORM FROM clusters ORDER BY v <-> query LIMIT 10;
	RETURN (SELECT hops FROM pgpg_last_scan());
END $$;

SELECT recall(nearest('clusters', '<->', 'pg_temp.member(100001)')) >= 0.9 AS right;
SELECT max(hops) < 12 * percentile_disc(0.5) WITHIN GROUP (ORDER BY hops) AS cheap
FROM generate_series(100001, 101000) n, pg_temp.hops(pg_temp.member(n));

-- Loose clusters with fewer rows in all than the beam that would leave one. The search still ends.
CREATE TEMP TABLE few AS SELECT ARRAY(SELECT (noise(n % 6, -i) + noise(n, i) / 3)::real
	FROM generate_series(1, 64) i) AS v FROM generate_series(1, 72) n;
CREATE INDEX ON few USING pgpg (v);
RESET pgpg.beam;
SET pgpg.target_recall = 0.5;
SET pgpg.mode = greedy;
SELECT DISTINCT cardinality(found) AS rows, found = ARRAY(SELECT unnest(found) ORDER BY 1) AS ordered
FROM generate_series(1, 20) n,
	with_index(nearest('few', '<->', format('%L::real[]', random_vector(-n, 64, 0.3)), 50)) found;
