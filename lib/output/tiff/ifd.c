#include "output/tiff/ifd.h"

#include <stdlib.h>
#include <string.h>
#include <tiff.h>

#include "base/memory.h"

uint64_t mg_tiff_append(mg_tiff_file *file, const void *data, size_t size)
{
    uint64_t offset = file->size;
    mg_put(file->output, data, size);
    mg_put(file->output, "", size % 2);
    file->size += size + size % 2;
    return offset;
}

static unsigned char *pack(unsigned char *out, uint64_t value, size_t size)
{
    uint16_t two = (uint16_t)value;
    uint32_t four = (uint32_t)value;
    memcpy(out, size == 2 ? (void *)&two : size == 4 ? (void *)&four : (void *)&value, size);
    return out + size;
}

static size_t offset_size(const mg_tiff_file *file)
{
    return file->big ? 8 : 4;
}

static void insert(mg_ifd *ifd, mg_ifd_entry entry)
{
    int place = ifd->count++;
    for (; place > 0 && ifd->entries[place - 1].tag > entry.tag; place--)
        ifd->entries[place] = ifd->entries[place - 1];
    ifd->entries[place] = entry;
}

static void add_entry(mg_ifd *ifd, mg_ifd_entry entry, const void *data, size_t size)
{
    mg_tiff_file *file = ifd->file;
    if (size <= offset_size(file))
        memcpy(entry.value, data, size);
    else
        pack(entry.value, mg_tiff_append(file, data, size), offset_size(file));
    insert(ifd, entry);
}

void mg_ifd_numbers(mg_ifd *ifd, int tag, int type, const uint64_t *values, size_t count)
{
    if (type == TIFF_LONG8 && !ifd->file->big)
        type = TIFF_LONG;
    size_t size = type == TIFF_SHORT ? 2 : type == TIFF_LONG8 ? 8 : 4;
    unsigned char *data = mg_alloc(count, size);
    for (size_t n = 0; n < count; n++)
        pack(data + n * size, values[n], size);
    add_entry(ifd, (mg_ifd_entry){tag, type, type == TIFF_RATIONAL ? count / 2 : count, {0}}, data,
              count * size);
    free(data);
}

void mg_ifd_number(mg_ifd *ifd, int tag, int type, uint64_t value)
{
    mg_ifd_numbers(ifd, tag, type, &value, 1);
}

void mg_ifd_text(mg_ifd *ifd, int tag, const char *text)
{
    mg_ifd_bytes(ifd, tag, TIFF_ASCII, text, strlen(text) + 1);
}

void mg_ifd_bytes(mg_ifd *ifd, int tag, int type, const void *data, size_t size)
{
    add_entry(ifd, (mg_ifd_entry){tag, type, size, {0}}, data, size);
}

void mg_ifd_refer(mg_ifd *ifd, int tag, uint64_t offset, uint64_t size)
{
    mg_ifd_entry entry = {tag, TIFF_UNDEFINED, size, {0}};
    pack(entry.value, offset, offset_size(ifd->file));
    insert(ifd, entry);
}

uint64_t mg_ifd_write(mg_ifd ifd, uint64_t next)
{
    mg_tiff_file *file = ifd.file;
    unsigned char bytes[16 + 20 * MG_IFD_TAGS];
    unsigned char *at = pack(bytes, (uint64_t)ifd.count, file->big ? 8 : 2);
    size_t wide = offset_size(file);
    for (const mg_ifd_entry *e = ifd.entries; e < ifd.entries + ifd.count; e++) {
        at = pack(pack(pack(at, (uint64_t)e->tag, 2), (uint64_t)e->type, 2), e->count, wide);
        at = (unsigned char *)memcpy(at, e->value, wide) + wide;
    }
    return mg_tiff_append(file, bytes, (size_t)(pack(at, next, wide) - bytes));
}

int mg_tiff_set_header(mg_tiff_file *file, uint64_t first)
{
    unsigned char header[MG_TIFF_HEADER] = {0};
    unsigned char *at = pack(header + 2, file->big ? TIFF_VERSION_BIG : TIFF_VERSION_CLASSIC, 2);
    pack(header, header[2] ? TIFF_LITTLEENDIAN : TIFF_BIGENDIAN, 2);
    if (file->big)
        at = pack(at, offset_size(file), 2) + 2;
    pack(at, first, offset_size(file));
    if (file->output->status == 0 && fseeko(file->output->file, 0, SEEK_SET) != 0)
        return mg_fail_to_write(file->output->path);
    return mg_put(file->output, header, sizeof header);
}
