// The shadow table NAME_image, which holds a snapshot in chunks, so that no blob limit binds it.

#ifndef STORE_H
#define STORE_H

#include "buffer.h"
#include "snapshot.h"

// Replaces what is stored, and creates the shadow table if it has gone.
int store_save(table *vtab, const buffer *bytes);

int store_load(table *vtab, snapshot **result);

int store_create(table *vtab);
int store_rename(table *vtab, const char *name);
int store_drop(table *vtab);

#endif
