/* Micro-Manager's position lists (.pos), of versions 1.4 and 2. They are JSON, and name no files.
 */
#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "formats/metadata/json.h"
#include "layout/tables/listing.h"

bool mg_position_list_sniff(const char *text)
{
    return text[strspn(text, " \t\n")] == '{' &&
           (strstr(text, "\"StagePositions\"") || strstr(text, "\"POSITIONS\""));
}

/* Version 2 wraps each value in an object that also tells its type. */
static const json_t *value_of(const json_t *object, const char *old_key, const char *new_key)
{
    const json_t *wrapper = json_object_get(object, new_key);
    const json_t *scalar = json_object_get(wrapper, "scalar");
    return !wrapper ? json_object_get(object, old_key)
           : scalar ? scalar
                    : json_object_get(wrapper, "array");
}

/* The place of the default XY stage, or else of the first device with two axes. */
static bool find_place(const json_t *position, mg_point *place)
{
    const json_t *devices = value_of(position, "DEVICES", "DevicePositions");
    const json_t *wanted = value_of(position, "DEFAULT_XY_STAGE", "DefaultXYStage");
    bool found = false;
    for (size_t n = 0; n < json_array_size(devices); n++) {
        const json_t *device = json_array_get(devices, n);
        const json_t *pair = value_of(device, "", "Position_um");
        const json_t *x = pair ? json_array_get(pair, 0) : json_object_get(device, "X");
        const json_t *y = pair ? json_array_get(pair, 1) : json_object_get(device, "Y");
        if (!json_is_number(x) || !json_is_number(y) ||
            (!pair && json_number_value(json_object_get(device, "AXES")) != 2) ||
            (found && !json_equal(wanted, value_of(device, "DEVICE", "Device"))))
            continue;
        *place = (mg_point){json_number_value(x), json_number_value(y)};
        found = true;
    }
    return found && fmax(fabs(place->x), fabs(place->y)) <= MG_MAX_COORDINATE;
}

static int add_position(mg_listing *listing, const json_t *position)
{
    mg_row *row = mg_listing_add(listing, 0, (mg_span){0}, (mg_span[2]){{0}});
    if (!row)
        return -1;
    const char *label = json_string_value(value_of(position, "LABEL", "Label"));
    row->label = label && *label ? mg_arena_format(listing->arena, "%s", label) : NULL;
    return find_place(position, &row->at.microns)
               ? 0
               : mg_fail("%s: position %d has no usable place of an XY stage", listing->name,
                         listing->count);
}

int mg_position_list_parse(mg_listing *listing, const char *text)
{
    json_t *root = mg_json_load(mg_span_of(text));
    const json_t *map = json_object_get(root, "map");
    const json_t *positions = value_of(map ? map : root, "POSITIONS", "StagePositions");
    int status = root ? 0 : mg_fail("%s: %s", listing->name, mg_error());
    for (size_t n = 0; n < json_array_size(positions) && status == 0; n++)
        status = add_position(listing, json_array_get(positions, n));
    json_decref(root);
    return status;
}
