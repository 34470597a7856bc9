#include "storage/splitter_pages.h"

#include "port/pg_crc32c.h"

#include "storage/section.h"

StaticAssertDecl(sizeof(PgpgSplitters) == PGPG_MAX_ITEM_SIZE, "splitters fill a page");

/* PGPG_SECTION_SPLITTERS. An item stays for the life of the index. */
typedef struct Section
{
	PgpgId items[INDEX_MAX_KEYS];
} Section;

static uint32
checksum_of(const PgpgSplitters *splitters)
{
	pg_crc32c crc;

	INIT_CRC32C(crc);
	COMP_CRC32C(crc, splitters, offsetof(PgpgSplitters, checksum));
	COMP_CRC32C(crc, &splitters->generation,
				sizeof(*splitters) - offsetof(PgpgSplitters, generation));
	FIN_CRC32C(crc);
	return crc;
}

static PgpgId
find_item(PgpgStore *store, int column)
{
	Section section;

	pgpg_section_read(store, PGPG_SECTION_SPLITTERS, &section, sizeof(section));
	return section.items[column];
}

static PgpgSplitters *
sure_item(const PgpgStore *store, Page page, PgpgId id, int column)
{
	size_t size = 0;
	PgpgSplitters *item = pgpg_item(store, page, id, &size);

	if (size != sizeof(*item) || item->kind != PGPG_ITEM_SPLITTERS || item->column != column ||
		item->checksum != checksum_of(item))
		pgpg_corrupt(store, PGPG_ID_BLOCK(id), "a tested column's splitters are malformed");
	return item;
}

PgpgSplitters *
pgpg_splitters_read(PgpgStore *store, int column)
{
	PgpgId id = find_item(store, column);
	PgpgSplitters *copy;

	if (id == PGPG_NO_ID)
		return NULL;
	copy = MemoryContextAlloc(store->context, sizeof(*copy));
	*copy = *sure_item(store, pgpg_page_lock(store, PGPG_ID_BLOCK(id)), id, column);
	pgpg_page_unlock(store);
	return copy;
}

void
pgpg_splitters_write(PgpgStore *store, int column, PgpgSplitters *splitters)
{
	PgpgId id = find_item(store, column);
	PgpgEdit edit;

	Assert(store->building || pgpg_holds_removal_lock(store->index));
	splitters->kind = PGPG_ITEM_SPLITTERS;
	splitters->column = (uint8) column;
	splitters->checksum = checksum_of(splitters);
	if (id != PGPG_NO_ID)
	{
		pgpg_edit_begin(&edit, store, &id, 1);
		*sure_item(store, pgpg_edit_page(&edit, id), id, column) = *splitters;
		pgpg_edit_end(&edit, true);
	}

	/* An insert may take the empty page first. */
	while (id == PGPG_NO_ID)
	{
		PgpgId ids[2] = {PGPG_ANCHOR, pgpg_find_any_room(store, sizeof(*splitters), PGPG_NO_ID)};

		pgpg_edit_begin(&edit, store, ids, 2);
		id = pgpg_edit_add(&edit, ids[1], splitters, sizeof(*splitters));
		if (id != PGPG_NO_ID)
			((Section *) pgpg_section_edit(&edit, PGPG_SECTION_SPLITTERS, sizeof(Section)))
				->items[column] = id;
		pgpg_edit_end(&edit, id != PGPG_NO_ID);
	}
}
