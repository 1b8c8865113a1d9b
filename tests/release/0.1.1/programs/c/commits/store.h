// A table in a folder: one file for each part, named by its checksum, and one for the manifest.
// A file appears whole or not at all, and the manifest is replaced last, so whenever the process
// ends, the folder holds the last commit. It is for one process at a time.

#ifndef STORE_H
#define STORE_H

#include <elfidx.h>

// Ends the program with the library's message, unless `status` is `ELFIDX_OK`.
void check(elfidx_status status, const elfidx_error *error);

// The last commit in the working directory, with its parts mapped, or NULL if there is none.
elfidx_table *store_open(void);

// Writes the parts that the folder lacks and the manifest, and removes the files that this no
// longer names. Returns the bytes written.
size_t store_commit(const elfidx_table *table);

#endif
