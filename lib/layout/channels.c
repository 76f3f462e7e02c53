/* The last check of the tiles' channels: their samples, their order and their colours. */
#include <string.h>

#include "formats/read.h"
#include "layout/builder.h"

/* Also what OME and Micro-Manager write where no colour was chosen. */
enum { WHITE = 0xffffff };

static const char *plural(int count)
{
    return count == 1 ? "" : "s";
}

/* The first of the channels with this name, or -1. */
static int find_name(const mg_series *image, const char *name)
{
    for (int n = 0; name && n < image->channel_count; n++)
        if (image->channels[n].name && strcmp(image->channels[n].name, name) == 0)
            return n;
    return -1;
}

/* True if some name stands for one channel in the tile and for another in the model. */
static bool is_shuffled(const mg_series *image, const mg_series *model)
{
    for (int n = 0; n < image->channel_count; n++) {
        const char *name = image->channels[n].name, *wanted = model->channels[n].name;
        if (name && wanted && strcmp(name, wanted) != 0 && find_name(model, name) >= 0)
            return true;
    }
    return false;
}

static int follow_order(mg_builder *builder, mg_series *image, const mg_series *model)
{
    mg_stored_channel *channels =
        mg_arena_alloc(&builder->arena, (size_t)image->channel_count * sizeof *channels);
    for (int n = 0; n < model->channel_count; n++) {
        const char *name = model->channels[n].name;
        int found = find_name(image, name);
        if (found < 0 || find_name(model, name) != n)
            return mg_fail("%s: its channels are not those of %s; put the tiles of each set of "
                           "channels in a folder of their own",
                           image->channels->path, model->channels->path);
        channels[n] = image->channels[found];
    }
    image->channels = channels;
    return 0;
}

static int align_orders(mg_builder *builder, const mg_series *model)
{
    bool told = false;
    MG_EACH_ENTRY (entry, builder) {
        mg_series *image = &entry->image;
        if (entry->fault || image->channel_count != model->channel_count ||
            !is_shuffled(image, model))
            continue;
        if (follow_order(builder, image, model) != 0)
            return -1;
        if (!told)
            mg_note("%s: has its channels in another order than the first tile; matching them by "
                    "name",
                    image->channels->path);
        told = true;
    }
    return 0;
}

static int describe_model(mg_series *model)
{
    bool chosen = false;
    for (mg_stored_channel *channel = model->channels;
         channel < model->channels + model->channel_count; channel++) {
        mg_image header;
        if (mg_image_read_header(channel->path, (mg_image_part){.page = channel->page}, &header,
                                 NULL) != 0)
            return -1;
        channel->contents = header.contents;
        channel->described = true;
        const uint32_t colors[] = {channel->color, mg_find_stated_color(channel),
                                   header.contents.color};
        for (size_t n = 0; n < MG_COUNT(colors); n++)
            if (colors[n] && (!channel->color || channel->color == WHITE))
                channel->color = colors[n];
        if (header.samples > 1 || header.contents.more_channels)
            channel->color = 0;
        chosen |= channel->color && channel->color != WHITE;
    }
    for (int n = 0; n < model->channel_count && !chosen; n++)
        model->channels[n].color = 0;
    return 0;
}

/* A page that has not been looked at is taken to be like the model's. Reading it will tell. */
static void copy_contents(mg_series *image, const mg_series *model)
{
    for (int n = 0; n < MG_MIN(image->channel_count, model->channel_count); n++)
        if (!image->channels[n].described)
            image->channels[n].contents = model->channels[n].contents;
}

static int split_samples(mg_builder *builder, mg_series *image)
{
    int total = 0;
    for (int n = 0; n < image->channel_count; n++) {
        image->channels[n].sample = MG_WHOLE_PIXEL;
        total += 1 + image->channels[n].contents.more_channels;
    }
    if (total == image->channel_count)
        return 0;
    if (total > MG_MAX_CHANNELS)
        return mg_fail("%s: has %d samples a pixel, which is more than the limit of %d channels",
                       image->channels->path, total, MG_MAX_CHANNELS);
    mg_stored_channel *channels = mg_arena_alloc(&builder->arena, (size_t)total * sizeof *channels),
                      *out = channels;
    for (const mg_stored_channel *page = image->channels;
         page < image->channels + image->channel_count; page++)
        for (int sample = 0; sample <= page->contents.more_channels; sample++, out++) {
            *out = *page;
            if (page->contents.more_channels)
                out->sample = sample;
            if (page->contents.more_channels && page->name)
                out->name = mg_arena_format(&builder->arena, "%s-%d", page->name, sample + 1);
        }
    image->channels = channels;
    image->channel_count = total;
    return 0;
}

/* Each kind of loss is told once, for the first file that has it. */
typedef struct {
    bool series, channels, pages, samples, alpha, table, indexed;
} notices;

static bool is_news(bool *told, bool happens)
{
    bool news = happens && !*told;
    *told |= happens;
    return news;
}

static void tell_of_file(const mg_entry *entry, notices *told)
{
    const char *path = entry->image.channels->path;
    if (is_news(&told->series, entry->spare_series))
        mg_warn("%s: leaving out %d more image%s in this file; if its images are tiles, give the "
                "file and not the folder",
                path, entry->spare_series, plural(entry->spare_series));
    if (is_news(&told->channels, entry->spare_channels))
        mg_note("%s: its OME-XML has %d more channel%s in other files; taking only the files that "
                "are named",
                path, entry->spare_channels, plural(entry->spare_channels));
    if (is_news(&told->pages, entry->spare_pages))
        mg_note(
            "%s: leaving out %d page%s of another size or not in its metadata, such as a preview",
            path, entry->spare_pages, plural(entry->spare_pages));
}

static void tell_of_page(const mg_stored_channel *channel, notices *told)
{
    const mg_image_contents *contents = &channel->contents;
    if (is_news(&told->samples, contents->unread_samples))
        mg_warn("%s: leaving out %d sample%s beyond its colours; if the samples are channels, save "
                "the tiles as grey and not as RGB",
                channel->path, contents->unread_samples, plural(contents->unread_samples));
    if (is_news(&told->alpha, contents->alpha))
        mg_note("%s: leaving out its alpha (transparency); if that is a channel, save the tiles "
                "with a page for each channel",
                channel->path);
    if (is_news(&told->table, contents->false_colors))
        mg_note("%s: its look-up table is inverted or has several colours; keeping the stored "
                "values, without the table",
                channel->path);
    if (is_news(&told->indexed, contents->indexed))
        mg_note("%s: its palette is a picture's; taking the colours, and not the stored values",
                channel->path);
}

int mg_builder_settle_channels(mg_builder *builder)
{
    mg_entry *first = builder->entries, *end = first + builder->count;
    while (first->fault)
        first++;
    if (describe_model(&first->image) != 0 || align_orders(builder, &first->image) != 0)
        return -1;
    const mg_series model = first->image;
    notices told = {0};
    for (mg_entry *entry = first; entry < end; entry++) {
        if (entry->fault)
            continue;
        copy_contents(&entry->image, &model);
        tell_of_file(entry, &told);
        for (int n = 0; n < entry->image.channel_count; n++)
            tell_of_page(&entry->image.channels[n], &told);
        if (split_samples(builder, &entry->image) != 0)
            return -1;
    }
    return 0;
}
