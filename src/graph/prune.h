/* Choosing a vertex's edges from candidates, nearest first. */
#ifndef PGPG_GRAPH_PRUNE_H
#define PGPG_GRAPH_PRUNE_H

#include "graph/graph.h"

typedef struct PgpgCandidate
{
	PgpgId id;
	bool settled; /* already an edge: settled candidates are not tested against each other */
	double distance;
	PgpgPoint point;
} PgpgCandidate;

/*
 * Whether an edge from p to u makes one from p to v needless, given the three distances and
 * pu <= pv. With cone_ratio > 0 this is the cone rule of docs/guarantees.md, rounded against
 * covering; with 0 it is the wide cone of `capped`.
 */
extern bool pgpg_covers(double cone_ratio, double pu, double pv, double uv);

/* Sorts the candidates and moves the at most `limit` chosen ones to the front. Returns how many. */
extern int pgpg_prune(const PgpgGraph *graph, PgpgCandidate *candidates, int count, int limit);

#endif
