// Answers a grouped query with the index and with the scan, and times both.

#ifndef GROUPS_H
#define GROUPS_H

#include "scan.h"

// The grouped query, for `elfidx_table_tune`.
elfidx_request groups_request(void);

// Prints its groups and both times. Ends the program unless both find the same groups.
void groups_print(const elfidx_table *index, const scanner *store);

#endif
