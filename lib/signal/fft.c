#include "signal/fft.h"

#include <pthread.h>

#include "base/memory.h"

/* Planning is slow and not thread-safe, so plans are kept. A scan needs only a few sizes. */
static pthread_mutex_t planning = PTHREAD_MUTEX_INITIALIZER;
static mg_fft_plan *plans;
static size_t plan_count;

/* Those are of the form 2^n times 4, 5 or 6. */
int mg_fft_size(int size)
{
    for (int unit = 4;; unit *= 2)
        for (int factor = 4; factor <= 6; factor++)
            if (unit * factor >= size)
                return unit * factor;
}

int mg_fft_period(int a0, int a1, int b0, int b1, int first, int last)
{
    int size = MG_MAX(a1 - (b0 + first), b1 + last - a0);
    return mg_fft_size(MG_MAX(size, MG_MAX(a1 - a0, b1 - b0)));
}

/* FFTW_ESTIMATE, since a measured plan would differ from run to run, and its rounding with it. */
mg_fft_plan mg_fft_plan_for(int width, int height, int depth, fftwf_complex *data)
{
    const int sides[] = {depth, height, width}, rank = depth > 1 ? 3 : 2, *used = sides + 3 - rank;
    pthread_mutex_lock(&planning);
    size_t n = 0;
    while (n < plan_count &&
           (plans[n].width != width || plans[n].height != height || plans[n].depth != depth))
        n++;
    if (n == plan_count)
        *MG_PUSH(plans, plan_count) = (mg_fft_plan){
            width, height, depth, fftwf_plan_dft_r2c(rank, used, *data, data, FFTW_ESTIMATE),
            fftwf_plan_dft_c2r(rank, used, data, *data, FFTW_ESTIMATE)};
    mg_fft_plan found = plans[n];
    pthread_mutex_unlock(&planning);
    return found;
}

static void multiply_run(float *restrict s, const float *restrict t, float scale)
{
    for (size_t n = 0; n < MG_FFT_RUN; n++) {
        float real = s[2 * n] * t[2 * n] + s[2 * n + 1] * t[2 * n + 1];
        s[2 * n + 1] = scale * (s[2 * n + 1] * t[2 * n] - s[2 * n] * t[2 * n + 1]);
        s[2 * n] = scale * real;
    }
}

void mg_fft_correlate(mg_fft_plan plan, fftwf_complex *first, fftwf_complex *second)
{
    fftwf_complex *s = first, *t = second;
    fftwf_execute_dft_r2c(plan.forward, *s, s);
    fftwf_execute_dft_r2c(plan.forward, *t, t);
    size_t count = (size_t)(plan.width / 2 + 1) * (size_t)plan.height * (size_t)plan.depth;
    float scale = 1.0F / (float)plan.width / (float)plan.height / (float)plan.depth;
    for (size_t n = 0; n < count; n += MG_FFT_RUN)
        multiply_run(s[n], t[n], scale);
}
