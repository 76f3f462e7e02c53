#include "base/path.h"

#include <string.h>
#include <sys/stat.h>

bool mg_is_folder(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && S_ISDIR(about.st_mode);
}

bool mg_is_file(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && S_ISREG(about.st_mode);
}

const char *mg_path_base(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *mg_path_folder(mg_arena *arena, const char *path)
{
    size_t length = (size_t)(mg_path_base(path) - path);
    return length ? mg_arena_copy(arena, path, MG_MAX(length - 1, 1)) : ".";
}

const char *mg_path_join(mg_arena *arena, const char *folder, const char *name)
{
    while (strncmp(name, "./", 2) == 0)
        name += 1 + strspn(name + 1, "/");
    if (*name == '/' || !*folder || strcmp(folder, ".") == 0)
        return mg_arena_format(arena, "%s", name);
    size_t length = strlen(folder);
    while (length && folder[length - 1] == '/')
        length--;
    return mg_arena_format(arena, "%.*s/%s", (int)length, folder, name);
}
