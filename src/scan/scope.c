#include "scan/scope.h"

#include <math.h>

#include "storage/group.h"

/* Asking the operators about a posting, in distances of a full scan. */
#define CONFIRMING_COST 1.0

/* Measuring a vertex that the keys let through, and then finding that it fails. */
#define REJECTING_COST 4.0

void
pgpg_scope_set(PgpgScope *scope, PgpgFilter *filter, PgpgIdList anchors, double rows, bool small)
{
	Assert(small || anchors.count == 1);
	*scope = (PgpgScope){filter, anchors, rows, small,
						 .matches = {.filter = filter, .groups.anchors = &scope->anchors}};
}

double
pgpg_scope_vertices(const PgpgScope *scope, PgpgIndex *index)
{
	return scope->filter != NULL ? scope->rows : pgpg_index_vertices(index);
}

double
pgpg_scope_scanned(const PgpgScope *scope, PgpgIndex *index)
{
	return scope->matches.complete ? pgpg_matches_count(&scope->matches)
								   : pgpg_scope_vertices(scope, index);
}

static bool
can_confirm(const PgpgScope *scope)
{
	return !scope->filter->sharp && !scope->matches.confirms;
}

static void
start_confirming(PgpgScope *scope)
{
	scope->sifted_share = scope->matches.sifted / Max(scope->matches.read, 1);
	scope->matches =
		(PgpgMatches){.filter = scope->filter, .groups.anchors = &scope->anchors, .confirms = true};
}

/* A vertex with a visible row had its posting before the scan began, so the set never goes stale. */
PgpgMatches *
pgpg_scope_matches(PgpgScope *scope, bool confirmed)
{
	bool are_few = scope->matches.complete && REJECTING_COST * pgpg_matches_count(&scope->matches) <
												  scope->rows / PGPG_POSTINGS_PER_DISTANCE;

	if (confirmed && can_confirm(scope) && !are_few)
		start_confirming(scope);
	pgpg_matches_gather(&scope->matches, INFINITY, scope->rows);
	return &scope->matches;
}

bool
pgpg_scope_enumerate(PgpgScope *scope, PgpgGraph *graph, uint32 *cursor, PgpgIdList *out)
{
	if (scope->filter == NULL)
		return graph->ops->enumerate(graph, cursor, out);
	return pgpg_id_set_next(pgpg_matches_settle(pgpg_scope_matches(scope, true)), cursor, out);
}

static bool
narrow_to_passing(PgpgScope *scope, PgpgCandidate *candidate)
{
	int count;

	if (scope->buffer == NULL)
		scope->buffer = PGPG_NEW_ARRAY(PgpgRow, PGPG_MAX_CHUNK_POSTINGS);
	pgpg_matching_rows_start(&scope->matching, scope->filter, candidate->vertex);
	count = pgpg_matching_rows_next(&scope->matching, scope->buffer);
	if (count == 0)
		return false;
	candidate->row = scope->buffer[0];
	candidate->more_rows =
		count > 1 || pgpg_matching_rows_next(&scope->matching, scope->buffer) > 0;
	if (candidate->more_rows)
		candidate->row = 0;
	return true;
}

bool
pgpg_scope_admits(PgpgScope *scope, PgpgCandidate *candidate, bool is_listed)
{
	bool admitted = is_listed || !scope->matches.complete ||
					pgpg_id_set_has(pgpg_matches_settle(&scope->matches), candidate->vertex);

	/* With one group, the graph itself passes over the vertices of others. */
	if (admitted && scope->anchors.count > 1)
		admitted = pgpg_id_list_has(
			&scope->anchors, pgpg_group_of(&scope->filter->index->store.graph, candidate->vertex));
	if (admitted && pgpg_filter_tests(scope->filter))
		admitted = narrow_to_passing(scope, candidate);
	scope->passed += admitted;
	scope->rejected += !admitted;
	return admitted;
}

/* What is left to do of the gathering, in distances. */
static double
gathering_cost(const PgpgScope *scope, double sifted_share)
{
	const PgpgMatches *matches = &scope->matches;
	double unread = matches->complete ? 0 : Max(scope->rows - matches->read, 0);

	return unread * (1.0 / PGPG_POSTINGS_PER_DISTANCE + sifted_share * CONFIRMING_COST);
}

static bool
gather_within(PgpgScope *scope, double distances, double per_distance)
{
	PgpgMatches *matches = &scope->matches;
	double left = distances - gathering_cost(scope, matches->confirms ? scope->sifted_share : 0);

	if (left >= 0)
		pgpg_matches_gather(matches, left * per_distance, scope->rows);
	return matches->complete && pgpg_matches_count(matches) <= distances * per_distance;
}

bool
pgpg_scope_is_cheaper(PgpgScope *scope, double distances, double per_distance)
{
	PgpgMatches *matches = &scope->matches;

	if (!pgpg_filter_tests(scope->filter))
		return scope->filter != NULL &&
			   scope->rows <= (distances - gathering_cost(scope, 0)) * per_distance;
	if (gather_within(scope, distances, per_distance))
		return true;
	if (!can_confirm(scope) || matches->read == 0 ||
		scope->rows * matches->sifted / matches->read * CONFIRMING_COST > distances)
		return false;
	start_confirming(scope);
	return gather_within(scope, distances, per_distance);
}
