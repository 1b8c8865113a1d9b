// What the planner's statistics say of the columns, before any index exists.

#ifndef STATISTICS_H
#define STATISTICS_H

#include "table.h"

void statistics_print(const elfidx_column columns[COLUMNS]);

#endif
