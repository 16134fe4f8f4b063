/* The gradients of two programs in bench/programs, written by hand, as the machine's limit.
 *
 *   gradients crossed-logistic | garch-series
 *
 * It reads the data block's values in order, and then a point. It prints the median nanoseconds,
 * and then the log density's gradient.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "lanes.h"

#define TILE 128

typedef double pair __attribute__((vector_size(16)));

static int rows, people, items, dimension, *person, *item, *members, *ends;
static double *x, *y, *abilities, *eases, *residuals, *sums, first_variance;

static double *allocate(int count) {
  size_t bytes = (count + 2 * TILE) / 8 * 64;
  return memset(aligned_alloc(64, bytes), 0, bytes);
}

static double *read_reals(int count) {
  double *values = allocate(count);
  for (int i = 0; i < count; i++)
    if (scanf("%lf", values + i) != 1) fputs("The input ends too soon.\n", stderr), exit(2);
  return values;
}

static int *read_indices(int count) {
  double *values = read_reals(count);
  int *indices = calloc(count + TILE, sizeof *indices);
  for (int i = 0; i < count; i++) indices[i] = values[i] - 1;
  return indices;
}

#if LANES == 2 && defined(__SSE2__)
#include <emmintrin.h>
static inline vec clamp(vec t) { return _mm_min_pd(_mm_set1_pd(690), _mm_max_pd(_mm_set1_pd(-690), t)); }
#else
static inline vec clamp(vec t) {
  const longs is_far = (longs)(t > 690) | (longs)(t < -690), sign = (longs)t >> 63 << 63;
  return (vec)(((longs)t & ~is_far) | (((longs)((vec){0} + 690) | sign) & is_far));
}
#endif

/* The library's own formula. */
static inline vec sigmoid(vec t) {
  t = clamp(t);
  vec rounded = t * M_LOG2E + 6755399441056767.0, k = rounded - 6755399441056767.0;
  vec r = t - k * 0.6931471803691238 - k * 1.9082149292705877e-10, r2 = r * r;
  vec even = 665280 + r2 * (75600 + r2 * (840 + r2)), odd = r * (332640 + r2 * (10080 + r2 * 42));
  vec numerator = (vec)((longs)rounded << 52) * (even + odd);
  return numerator / (numerator + (even - odd));
}

/* Gather, a link on whole vectors, and then each level's sum over its own rows. That is faster than
 * to scatter, where a row may wait for the last one of its level. */
static void crossed(double *restrict out, const double *restrict z) {
  const double spread[2] = {exp(z[2]), exp(z[3])}, beta = z[1];
  const double *ability = z + 4, *ease = ability + people;
  const double *by_person = sums, *by_item = sums + people;
  for (int j = 0; j < people; j++) abilities[j] = spread[0] * ability[j];
  for (int k = 0; k < items; k++) eases[k] = z[0] + spread[1] * ease[k];
  vec slope = {0};
  for (int first = 0; first < rows; first += TILE) {
    const int count = rows - first < TILE ? rows - first : TILE;
    const int *p = person + first, *q = item + first;
    double *restrict t = residuals + first;
    for (int i = 0; i < count; i++) t[i] = abilities[p[i]] + eases[q[i]] + beta * x[first + i];
    for (int i = 0; i < count; i += LANES) {
      const vec residual = *(vec *)(y + first + i) - sigmoid(*(vec *)(t + i));
      *(vec *)(t + i) = residual;
      slope += residual * *(vec *)(x + first + i);
    }
  }
  for (int level = 0, at = 0; level < people + items; level++) {
    pair low = {0}, high = {0};
    for (; at < ends[level]; at += 4) {
      low += (pair){residuals[members[at]], residuals[members[at + 1]]};
      high += (pair){residuals[members[at + 2]], residuals[members[at + 3]]};
    }
    sums[level] = (low + high)[0] + (low + high)[1];
  }
  double total = 0, along_people = 0, along_items = 0;
  for (int j = 0; j < people; j++) {
    along_people += by_person[j] * ability[j];
    out[4 + j] = spread[0] * by_person[j] - ability[j];
  }
  for (int k = 0; k < items; k++) {
    total += by_item[k];
    along_items += by_item[k] * ease[k];
    out[4 + people + k] = spread[1] * by_item[k] - ease[k];
  }
  out[0] = total - z[0];
  out[1] = -beta;
  for (int i = 0; i < LANES; i++) out[1] += slope[i];
  out[2] = 1 + spread[0] * (along_people - spread[0]);
  out[3] = 1 + spread[1] * (along_items - spread[1]);
}

/* One pass in registers. The variance's four derivatives run forwards beside it, in two pairs. */
static void garch(double *restrict out, const double *restrict z) {
  const double mu = z[0], omega = exp(z[1]);
  const double persistence = 1 / (1 + exp(-z[2])), share = 1 / (1 + exp(-z[3]));
  const double arch = persistence * share, decay = persistence - arch;
  double h = first_variance, direct = 0;
  pair mu_omega = {0}, arch_decay = {0}, first_sums = {0}, second_sums = {0};
  for (int t = 0; t < rows; t++) {
    const double gap = y[t] - mu, shock = gap * gap, inverse = 1 / h;
    const double twice_slope = (shock * inverse - 1) * inverse;
    direct += gap * inverse;
    first_sums += twice_slope * mu_omega;
    second_sums += twice_slope * arch_decay;
    mu_omega = (pair){gap, 1} + decay * mu_omega;
    arch_decay = (pair){shock, h} + decay * arch_decay;
    h = omega + arch * shock + decay * h;
  }
  const double by_arch = second_sums[0] / 2, by_decay = second_sums[1] / 2;
  out[0] = direct - arch * first_sums[0] - mu;
  out[1] = omega * first_sums[1] / 2 - (z[1] + 1.5);
  out[2] = (1 - persistence) * (arch * by_arch + decay * by_decay + 6) - 2 * persistence;
  out[3] = (1 - share) * (arch * (by_arch - by_decay) + 2) - 3 * share;
}

static void read_crossed(void) {
  double *sizes = read_reals(3);
  rows = sizes[0], people = sizes[1], items = sizes[2], dimension = 4 + people + items;
  person = read_indices(rows), item = read_indices(rows);
  x = read_reals(rows), y = read_reals(rows);
  abilities = allocate(people), eases = allocate(items), sums = allocate(people + items);
  residuals = allocate(rows);
  members = calloc(2 * rows + 4 * (people + items), sizeof *members);
  ends = calloc(people + items, sizeof *ends);
  for (int level = 0, at = 0; level < people + items; ends[level++] = at) {
    for (int n = 0; n < rows; n++)
      if (person[n] == level || people + item[n] == level) members[at++] = n;
    /* A residual that stays 0 fills each list up to a multiple of four. */
    while (at % 4) members[at++] = rows + TILE;
  }
}

static void read_garch(void) {
  rows = *read_reals(1), dimension = 4, y = read_reals(rows);
  double mean = 0;
  for (int t = 0; t < rows; t++) mean += y[t] / rows;
  for (int t = 0; t < rows; t++) first_variance += (y[t] - mean) * (y[t] - mean) / (rows - 1);
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return 1e9 * time.tv_sec + time.tv_nsec;
}

static int ascending(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int main(int argc, char **argv) {
  if (argc < 2) return fputs("usage: gradients crossed-logistic | garch-series\n", stderr), 2;
  const int is_crossed = !strcmp(argv[1], "crossed-logistic");
  void (*volatile gradient)(double *restrict, const double *restrict) = is_crossed ? crossed : garch;
  is_crossed ? read_crossed() : read_garch();
  double *z = read_reals(dimension), *out = allocate(dimension);
  enum { SAMPLES = 2001, BATCH = 20 };
  static double samples[SAMPLES];
  for (int n = 0; n < SAMPLES; n++) {
    const double started = now();
    for (int i = 0; i < BATCH; i++) gradient(out, z);
    samples[n] = (now() - started) / BATCH;
  }
  qsort(samples, SAMPLES, sizeof *samples, ascending);
  printf("%.17g", samples[SAMPLES / 2]);
  for (int i = 0; i < dimension; i++) printf(" %.17g", out[i]);
  printf("\n");
}
