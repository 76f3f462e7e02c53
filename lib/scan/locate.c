#include "scan/locate.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/path.h"
#include "formats/read.h"
#include "stream/files.h"

/* A stream is often saved a folder or two below the one that its paths start from. */
enum { MOST_PARENTS = 4 };

/* What lies where a record points. They are in order, from the worst match to the best. */
typedef enum { MISSING, CHANGED, UNCHECKED, SAME, STATES } state;

/* A way to read the stream's paths: from this folder, less some of their own leading folders. */
typedef struct {
    const char *folder;
    int dropped;
    unsigned char *states; /* by mention */
    size_t counts[STATES];
} place;

typedef struct {
    mg_stream *stream;
    mg_mention *mentions;
    size_t count;
    bool fingerprinted; /* some mention states one */
    place *places;      /* the first is the working directory */
    size_t place_count;
    mg_arena arena;
} search;

static const char *path_at(mg_arena *arena, const place *p, const char *path)
{
    for (int n = 0; n < p->dropped && strchr(path, '/'); n++)
        path = strchr(path, '/') + strspn(strchr(path, '/'), "/");
    return mg_path_join(arena, p->folder, path);
}

/* A shard looks at the first file, and at its own share of the others. */
static bool is_skipped(mg_shard shard, int file)
{
    return file && shard.count && file % shard.count != shard.index - 1;
}

static void examine(search *s, place *p, mg_shard shard)
{
    mg_arena scratch = {0};
    const char **paths = MG_ARENA_ARRAY(&scratch, const char *, s->count);
    for (const mg_mention *m = s->mentions; m < s->mentions + s->count; m++)
        if (!paths[m->file] && !is_skipped(shard, m->file))
            paths[m->file] = path_at(&scratch, p, m->path);
    mg_fingerprint_text *texts =
        mg_fingerprint_all("finding the tiles", paths, s->count, !s->fingerprinted);
    *p = (place){p->folder, p->dropped, .states = mg_arena_alloc(&s->arena, s->count)};
    for (size_t n = 0; n < s->count; n++) {
        const mg_mention *m = &s->mentions[n];
        p->states[n] = !paths[m->file]                         ? UNCHECKED
                       : !*texts[m->file]                      ? MISSING
                       : !m->fingerprint.at                    ? UNCHECKED
                       : mg_mention_matches(m, texts[m->file]) ? SAME
                                                               : CHANGED;
        p->counts[p->states[n]]++;
    }
    free(texts);
    mg_arena_free(&scratch);
}

static void add_place(search *s, const char *folder, int dropped)
{
    for (const place *p = s->places; p < s->places + s->place_count; p++)
        if (p->dropped == dropped && strcmp(p->folder, folder) == 0)
            return;
    place *p = MG_PUSH(s->places, s->place_count);
    *p = (place){folder, .dropped = dropped};
    examine(s, p, (mg_shard){0});
}

/* The folder may be the one that the paths start from, or any that they lead through. With
 * `inside`, a path is not followed out of the folder again, as "../a" or "/a" would be. */
static void add_folder(search *s, const char *folder, bool inside)
{
    const char *rest = s->mentions->path;
    for (int dropped = 0; rest; dropped++) {
        if (!inside || (*rest != '/' && !mg_opens_with(rest, "../")))
            add_place(s, folder, dropped);
        if ((rest = strchr(rest, '/')))
            rest += strspn(rest, "/");
    }
}

/* The folder that an input of the stream lies in; NULL for a pipe. */
static const char *input_folder(search *s, const char *name)
{
    struct stat about;
    if (strcmp(name, MG_STANDARD_INPUT) == 0)
        name = "/dev/stdin";
    if (lstat(name, &about) == 0 && S_ISREG(about.st_mode))
        return mg_path_folder(&s->arena, name);
    char *real = mg_is_file(name) ? realpath(name, NULL) : NULL;
    const char *folder = real ? mg_path_folder(&s->arena, real) : NULL;
    free(real);
    return folder;
}

/* Adds the places around the stream's own files. A stream without fingerprints cannot confirm a
 * guess, so only their own folders are tried. Leading folders are dropped from the paths only if a
 * file is missing: if it merely differs, the user may have edited the path on purpose. */
static void look_around_inputs(search *s)
{
    bool stated = s->fingerprinted, missing = s->places->counts[MISSING] > 0;
    for (size_t n = 0; n < s->stream->input_count; n++) {
        const char *folder = input_folder(s, s->stream->inputs[n].name);
        if (folder && stated && missing)
            add_folder(s, folder, false);
        for (int up = 0; folder && up <= (stated ? MOST_PARENTS : 0); up++) {
            add_place(s, folder, 0);
            folder = mg_path_join(&s->arena, folder, "..");
        }
    }
}

/* Of equals, the first wins. */
static const place *best_place(const place *first, const place *end)
{
    const place *best = first;
    for (const place *p = first; p < end; p++)
        if (p->counts[SAME] != best->counts[SAME] ? p->counts[SAME] > best->counts[SAME]
                                                  : p->counts[MISSING] < best->counts[MISSING])
            best = p;
    return best;
}

/* Where to take one file from. A scan stays together: a file that has changed is not swapped for
 * another scan's file of that name, but only for the very file that the stream was made from. */
static const place *choose(const search *s, const place *best, size_t mention)
{
    for (const place *p = s->places; best->states[mention] < UNCHECKED; p++) {
        if (p == s->places + s->place_count)
            return best;
        if (p->states[mention] == SAME)
            return p;
    }
    return best;
}

/* A changed file that cannot be read gets no warning, since reading it will give a better error. */
static bool is_readable(const char *path)
{
    mg_image image;
    bool read = mg_image_read(path, (mg_image_part){.flags = MG_READ_GREY}, &image) == 0;
    mg_image_free(&image);
    return read;
}

/* If the best place is `named` by the user, it takes all the tiles. */
static void move_files(search *s, const place *best, bool named)
{
    const char *moved = NULL, *changed = NULL;
    size_t changes = 0;
    bool *counted = MG_ARENA_ARRAY(&s->arena, bool, s->count);
    for (size_t n = 0; n < s->count; n++) {
        const mg_mention *m = &s->mentions[n];
        const place *p = named && m->kind != MG_RECORD_FLATFIELD ? best : choose(s, best, n);
        if (named && m->kind == MG_RECORD_FLATFIELD && p->states[n] == MISSING)
            p = s->places;
        const char *path = p == s->places ? m->path : path_at(&s->arena, p, m->path);
        if (strcmp(path, m->path) != 0) {
            mg_mention_move(s->stream, m, path);
            moved = moved || (named && p == best) ? moved : path;
        }
        if (p->states[n] == CHANGED && !counted[m->file] && (changed || is_readable(path))) {
            counted[m->file] = true;
            changed = changes++ ? changed : path;
        }
    }
    if (moved)
        mg_note("taking files from beside the stream, such as %s", moved);
    if (changes == 1)
        mg_warn("%s: has changed since the stream was made; using it as it is now", changed);
    else if (changes)
        mg_warn("%s and %zu more have changed since the stream was made; using them as they are "
                "now%s",
                changed, changes - 1, named ? "" : ". If they are another scan's, give --folder");
}

/* Without fingerprints, a file of the same name beside the stream may be the one that was meant. */
static void warn_of_namesake(search *s)
{
    const char *folder = input_folder(s, s->stream->inputs->name), *path = s->mentions->path;
    const char *other = folder ? mg_path_join(&s->arena, folder, path) : path;
    char here[MG_FINGERPRINT_SIZE], there[MG_FINGERPRINT_SIZE];
    if (folder && strcmp(other, path) != 0 && mg_fingerprint(path, here) &&
        mg_fingerprint(other, there) && strcmp(here, there) != 0)
        mg_warn("using %s, although a different %s lies beside the stream; for that scan, give "
                "--folder %s",
                path, other, folder);
}

static int take_from_folder(search *s, const char *folder)
{
    /* With its slash, the folder is a place of its own even if it is ".". */
    const char *named = mg_arena_format(&s->arena, "%s/", folder);
    for (int inside = 1; inside >= 0; inside--) {
        add_folder(s, named, inside);
        size_t best = (size_t)(best_place(s->places + 1, s->places + s->place_count) - s->places);
        if (s->places[best].counts[MISSING] < s->count) {
            /* The flat frames may have stayed beside the stream. */
            look_around_inputs(s);
            move_files(s, &s->places[best], true);
            return 0;
        }
        if (*s->mentions->path == '/')
            break;
    }
    return mg_fail("%s: holds none of the stream's tiles, such as %s", folder, s->mentions->path);
}

static int locate(search *s, mg_locate_options options)
{
    place *home = MG_PUSH(s->places, s->place_count);
    home->folder = ".";
    examine(s, home, options.shard);
    if (!options.folder && !home->counts[MISSING] && !home->counts[CHANGED]) {
        if (!s->fingerprinted)
            warn_of_namesake(s);
        return 0;
    }
    if (options.shard.count)
        examine(s, home, (mg_shard){0});
    if (options.folder)
        return take_from_folder(s, options.folder);
    look_around_inputs(s);
    const place *best = best_place(s->places, s->places + s->place_count);
    /* A file of the right name that fits no fingerprint is no reason to leave the paths. */
    if (!best->counts[SAME] && !best->counts[UNCHECKED])
        best = s->places;
    if (best->counts[MISSING] == s->count && s->fingerprinted && !options.optional)
        return mg_fail("%s: cannot open it, or any other of the stream's tiles; if they have "
                       "moved, give their folder with --folder",
                       s->mentions->path);
    move_files(s, best, false);
    return 0;
}

int mg_locate_files(mg_stream *stream, mg_locate_options options)
{
    search s = {.stream = stream};
    s.mentions = mg_stream_mentions(stream, &s.count);
    for (size_t n = 0; n < s.count; n++)
        s.fingerprinted |= s.mentions[n].fingerprint.at != NULL;
    int status = s.count ? locate(&s, options) : 0;
    mg_arena_free(&s.arena);
    free(s.places);
    free(s.mentions);
    return status;
}
