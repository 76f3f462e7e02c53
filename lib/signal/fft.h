/* FFTW's plans for real transforms in place, of two axes or three. Private to signal/. */
#ifndef MG_SIGNAL_FFT_H
#define MG_SIGNAL_FFT_H

#include <fftw3.h>
#include <stddef.h>

enum { MG_FFT_ALIGNMENT = 64 }; /* bytes; a plan holds for buffers that are aligned alike */

/* Every size is a multiple of this, and the compiler turns runs of it into vectors. */
enum { MG_FFT_RUN = 4 };

typedef struct {
    int width, height, depth;
    fftwf_plan forward, backward;
} mg_fft_plan;

/* The next size for which FFTW is fast. */
int mg_fft_size(int size);

/* The size that keeps the shifts of b against a, from `first` to `last`, from meeting each other.
 */
int mg_fft_period(int a0, int a1, int b0, int b1, int first, int last);

/* Rows have two floats to spare. Thread-safe. */
mg_fft_plan mg_fft_plan_for(int width, int height, int depth, fftwf_complex *data);

/* Makes the first the spectrum of the correlation of both, scaled for the way back. */
void mg_fft_correlate(mg_fft_plan plan, fftwf_complex *first, fftwf_complex *second);

#endif
