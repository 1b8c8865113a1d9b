// The shadow table NAME_image, which holds a snapshot in chunks, so that no blob limit binds it.

#ifndef STORE_H
#define STORE_H

#include "base/buffer.h"
#include "snapshot/snapshot.h"

// The table's name after NAME_, and the one that it takes in a database of an earlier release.
#define IMAGE_SHADOW "image"
#define MOVED_IMAGE_SHADOW "elfimage"

// Replaces what is stored, and creates the shadow table if it has gone.
int store_save(table *vtab, const buffer *bytes);

int store_load(table *vtab, snapshot **result);

int store_create(table *vtab);
int store_rename(table *vtab, const char *name);
int store_drop(table *vtab);

#endif
