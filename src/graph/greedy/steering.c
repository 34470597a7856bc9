#include "graph/greedy/steering.h"

/* What a search typically meets. */
#define EXPECTED 2000

static const PgpgCode *
centre_of(void *context, int centre)
{
	PgpgGraph *graph = context;

	return graph->ops->centre(graph, centre);
}

static void
make_room(PgpgSteering *steering, size_t more)
{
	size_t count = steering->ids.count + more;

	PGPG_RESERVE(steering->ids.ids, steering->ids.capacity, count);
	pgpg_tournament_room(&steering->by_estimate, more);
	pgpg_tournament_room(&steering->by_least, count - steering->by_least.count);
}

void
pgpg_steering_start(PgpgSteering *steering, PgpgGraph *graph, const PgpgQuery *query)
{
	steering->graph = NULL;
	steering->ids.count = steering->untaken = 0;
	steering->by_estimate.count = steering->by_least.count = 0;
	if (graph == NULL || graph->ncentres == 0 ||
		!pgpg_estimator_start(&steering->estimator, query, graph->ncentres, centre_of, graph))
		return;
	steering->graph = graph;
	make_room(steering, EXPECTED);
}

void
pgpg_steering_add(PgpgSteering *steering, PgpgIdList *ids)
{
	PgpgIdList *kept = &steering->ids;
	size_t end = kept->count;
	size_t unsketched = 0;

	make_room(steering, ids->count);
	for (size_t first = 0; first < ids->count; first += PGPG_MAX_ESTIMATES)
	{
		int count = (int) PGPG_MIN(ids->count - first, PGPG_MAX_ESTIMATES);
		const PgpgSketch *sketches[PGPG_MAX_ESTIMATES];
		PgpgEstimate estimates[PGPG_MAX_ESTIMATES];

		steering->graph->ops->sketches(steering->graph, ids->ids + first, count, sketches);
		pgpg_estimate(&steering->estimator, sketches, count, estimates);
		for (int i = 0; i < count; i++)
		{
			if (estimates[i].least == -INFINITY)
				ids->ids[unsketched++] = ids->ids[first + i];
			else
			{
				steering->by_estimate.rounds[0][end] = estimates[i].distance;
				steering->by_least.rounds[0][end] = estimates[i].least;
				kept->ids[end++] = ids->ids[first + i];
			}
		}
	}
	pgpg_tournament_enter(&steering->by_estimate, end - kept->count);
	steering->untaken += end - kept->count;
	kept->count = end;
	ids->count = unsketched;
}

/* It stays in a tournament that it has entered, and is passed over when it wins. */
static void
take(PgpgSteering *steering, size_t position, PgpgIdList *out)
{
	if (steering->ids.ids[position] == PGPG_NO_ID)
		return;
	pgpg_id_list_add(out, steering->ids.ids[position]);
	steering->ids.ids[position] = PGPG_NO_ID;
	steering->untaken--;
	if (position >= steering->by_least.count)
		steering->by_least.rounds[0][position] = PGPG_NO_KEY;
}

static void
take_from(PgpgSteering *steering, PgpgTournament *tournament, double limit, size_t count,
		  PgpgIdList *out)
{
	limit = PGPG_MIN(limit, DBL_MAX);
	for (size_t end = out->count + count;
		 out->count < end &&
		 pgpg_estimated_distance(&steering->estimator, pgpg_tournament_least(tournament)) <= limit;)
		take(steering, pgpg_tournament_pop(tournament), out);
}

void
pgpg_steering_take_nearest(PgpgSteering *steering, double worst, size_t count, PgpgIdList *out)
{
	take_from(steering, &steering->by_estimate, worst, count, out);
}

void
pgpg_steering_take_doubtful(PgpgSteering *steering, double key, size_t count, PgpgIdList *out)
{
	pgpg_tournament_enter(&steering->by_least, steering->ids.count - steering->by_least.count);
	take_from(steering, &steering->by_least, key, count, out);
}

void
pgpg_steering_take_best_since(PgpgSteering *steering, size_t first, PgpgIdList *out)
{
	const float *estimates = steering->by_estimate.rounds[0];
	size_t best = first;

	for (size_t i = first; i < steering->ids.count; i++)
		if (estimates[i] < estimates[best])
			best = i;
	if (best < steering->ids.count)
		take(steering, best, out);
}

void
pgpg_steering_free(PgpgSteering *steering)
{
	pgpg_estimator_free(&steering->estimator);
	pgpg_free(steering->ids.ids);
	pgpg_tournament_free(&steering->by_estimate);
	pgpg_tournament_free(&steering->by_least);
}
