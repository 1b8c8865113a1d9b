// The demo's questions.

#ifndef QUERIES_H
#define QUERIES_H

#include <elfidx.h>

enum { QUERIES = 5, MAX_PREDICATES = 8 };

typedef struct query {
    const char *text;
    size_t count;
    elfidx_predicate predicates[MAX_PREDICATES];
} query;

void queries_list(query queries[QUERIES]);

#endif
