/* The ICC profile in an image file, which says what colours its values stand for. */
#ifndef MG_FORMATS_PROFILE_H
#define MG_FORMATS_PROFILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Bytes. JPEG holds little more; scanners' profiles reach 14 million. */
enum { MG_MAX_PROFILE = 16000000 };

/* All zero is no profile. */
typedef struct {
    unsigned char *data; /* release with free */
    size_t size;
} mg_profile;

void mg_profile_append(mg_profile *profile, const void *bytes, size_t size);

/* False if its header is damaged. It cuts off any padding after the size that the header states. */
bool mg_profile_check(mg_profile *profile);

/* The samples of a pixel that it describes: 1 for grey, 3 for RGB, and 0 for any other space. */
int mg_profile_samples(const mg_profile *profile);

/* A hash that leaves out the date, which some programs set anew in each file. 0 for no profile. */
uint64_t mg_profile_hash(const mg_profile *profile);

#endif
