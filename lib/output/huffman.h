/* Deflate (RFC 1951) with Huffman codes and runs, and no search for matches.
 *
 * What is left of a camera's pixels after prediction is noise, which repeats nothing. On such data
 * this is as small as libdeflate's output, and about ten times as fast as its fastest level. Its
 * pieces can also be joined, which libdeflate's cannot. */
#ifndef MG_OUTPUT_HUFFMAN_H
#define MG_OUTPUT_HUFFMAN_H

#include <stddef.h>
#include <stdint.h>

/* A zlib stream (RFC 1950) is the opening, any number of pieces, and the closing. */
enum { MG_ZLIB_OPENING = 2, MG_ZLIB_CLOSING = 9 };

/* The room that a piece, an opening and a closing may take together. */
size_t mg_huffman_bound(size_t size);

/* Each gives the number of bytes that it wrote. `adler` is the checksum of all the input. */
size_t mg_zlib_open(unsigned char *out);
size_t mg_huffman_piece(unsigned char *out, const unsigned char *in, size_t size);
size_t mg_zlib_close(unsigned char *out, uint32_t adler);

/* The same for a whole stream of one piece. */
size_t mg_huffman_zlib(unsigned char *out, const unsigned char *in, size_t size);

/* The Adler-32 of two inputs joined, from theirs and the second's size. */
uint32_t mg_adler_join(uint32_t first, uint32_t second, size_t size);

/* Writes four bytes, the highest first. */
void mg_put_be32(unsigned char *out, uint32_t value);

#endif
