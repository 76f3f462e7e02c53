/* Tiles from the index that a plate reader wrote beside its images. */
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "formats/metadata/plate_index.h"
#include "layout/names/file_groups.h"
#include "layout/names/wells.h"

enum { HEAD_SIZE = 2048 }; /* bytes, which reach past the root element */

static const char *const index_names[] = {"Index.idx.xml", "Index.xml", "MeasurementData.mlf"};

bool mg_is_plate_index(const char *text)
{
    return mg_operetta_sniff(text) || mg_yokogawa_sniff(text);
}

const char *mg_folder_find_plate_index(mg_arena *arena, const char *folder)
{
    for (size_t n = 0; n < MG_COUNT(index_names); n++) {
        const char *path = mg_path_join(arena, folder, index_names[n]);
        char head[HEAD_SIZE + 1] = {0};
        FILE *file = mg_is_file(path) ? fopen(path, "rb") : NULL;
        if (!file)
            continue;
        size_t size = fread(head, 1, HEAD_SIZE, file);
        fclose(file);
        /* Without its zeros, UTF-16 spells the root's name too. */
        size_t kept = 0;
        for (size_t at = 0; at <= size; at++)
            if (head[at] || at == size)
                head[kept++] = head[at];
        if (mg_is_plate_index(head))
            return path;
    }
    return NULL;
}

/* Yokogawa tells of the channels in further files, which a copy of the plate may lack. */
static int read_companion(mg_plate_index *index, const char *folder, const char *name)
{
    const char *path = name ? mg_path_join(index->arena, folder, mg_path_base(name)) : NULL;
    mg_text text;
    if (!path || !mg_is_file(path))
        return 0;
    if (mg_text_read_document(&text, path) != 0)
        return -1;
    int status = mg_yokogawa_parse(index, text.bytes);
    free(text.bytes);
    return status != 0 ? mg_fail("%s:%s", path, mg_error()) : 0;
}

static int read_index(const mg_builder *builder, mg_plate_index *index, const char *folder,
                      const char *text)
{
    bool operetta = mg_operetta_sniff(text);
    if ((operetta ? mg_operetta_parse : mg_yokogawa_parse)(index, text) != 0)
        return mg_fail("%s:%s", builder->input, mg_error());
    return operetta ? 0
           : read_companion(index, folder, "MeasurementDetail.mrf") != 0
               ? -1
               : read_companion(index, folder, index->settings);
}

/* People copy some wells of a plate, or some channels, together with the whole index. So the scenes
 * are the wells that have a file here. The index keeps those files of the chosen well. */
static int keep_well(mg_builder *builder, mg_plate_index *index, const char *folder)
{
    const char **wells = MG_ARENA_ARRAY(&builder->arena, const char *, index->count),
               *chosen = NULL;
    mg_arena scratch = {0};
    for (int n = 0; n < index->count; n++) {
        const mg_plate_image *image = &index->images[n];
        if (access(mg_path_join(&scratch, folder, image->file), F_OK) == 0)
            wells[n] = mg_well_name(&builder->arena, image->row - 1, image->column - 1);
    }
    int status = mg_builder_choose_well(builder, wells, index->count, &chosen), kept = 0;
    mg_left_out missing = {0};
    for (int n = 0; n < index->count && chosen; n++) {
        mg_plate_image image = index->images[n];
        if (strcmp(mg_well_name(&scratch, image.row - 1, image.column - 1), chosen) != 0)
            continue;
        if (wells[n])
            index->images[kept++] = image;
        else
            mg_leave_out(&missing, image.file);
    }
    mg_arena_free(&scratch);
    index->count = kept;
    if (missing.count)
        mg_warn("%s: lists files that are not here, such as %s (%d in well %s); going on without "
                "them",
                builder->input, missing.first, missing.count, chosen);
    return status != 0 || kept ? status
                               : mg_fail("%s: none of its images is in %s", builder->input, folder);
}

static void add_entries(mg_builder *builder, const mg_plate_index *index, const char *folder)
{
    mg_names names = {MG_ARENA_ARRAY(&builder->arena, const char *, index->count), index->count};
    int first_z = INT_MAX, first_time = INT_MAX;
    for (int n = 0; n < index->count; n++) {
        names.items[n] = index->images[n].file;
        first_z = MG_MIN(first_z, index->images[n].z);
        first_time = MG_MIN(first_time, index->images[n].time);
    }
    const mg_file *files = mg_files_in_folder(builder, folder, names, MG_INSPECT_UNCHOSEN);
    for (int n = 0; n < index->count; n++) {
        const mg_plate_image *image = &index->images[n];
        const mg_plate_channel *channel = &index->channels[image->channel];
        mg_entry *entry = mg_builder_add_file(builder, &files[n]);
        entry->channel = mg_arena_format(&builder->arena, "%d", image->channel);
        entry->z = image->z - first_z + 1;
        entry->time = image->time - first_time + 1;
        entry->image.at = (mg_position){.microns = image->at};
        entry->image.channels->name = mg_channel_word(&builder->arena, channel->label.name);
        entry->image.channels->color = channel->label.color;
        mg_series_offer_pixel(&entry->image, channel->pixel);
    }
}

int mg_builder_from_plate(mg_builder *builder, const char *folder, const char *text)
{
    if (mg_options_give_grid(builder->options))
        return mg_fail("%s: states positions, so it takes no --pattern, --grid, --overlap, --first "
                       "or snake --order; give those with the folder instead",
                       builder->input);
    mg_plate_index *index = mg_arena_alloc(&builder->arena, sizeof *index);
    index->arena = &builder->arena;
    bool failed =
        read_index(builder, index, folder, text) != 0 || keep_well(builder, index, folder) != 0;
    if (!failed)
        add_entries(builder, index, folder);
    free(index->images);
    if (failed)
        return -1;
    builder->source = "file";
    mg_builder_find_places(builder);
    return mg_builder_gather(builder, false) != 0 || mg_builder_measure(builder) != 0
               ? -1
               : mg_builder_place_by_stage(builder, false);
}
