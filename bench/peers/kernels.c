/* The library's kernels in C, as the machine's limit. The vectors are as wide as the target allows.
 *
 *   kernels MODEL SIZE [COLUMNS] KERNEL      prints the nanoseconds that one call takes
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "lanes.h"

#define PANEL 16
#define PER_PANEL (PANEL / LANES)
#define TILE 64
#define KERNEL static __attribute__((noinline))

typedef uint32_t words __attribute__((vector_size(8 * LANES)));

static double *allocate(int count) {
  size_t bytes = (count + 64) / 32 * 256;
  return memset(aligned_alloc(64, bytes), 0, bytes);
}

static inline double lane_sum(vec lanes) {
  double sum = 0;
  for (int i = 0; i < LANES; i++) sum += lanes[i];
  return sum;
}

/* Normals: a 1024-layer ziggurat on xoshiro128++. The rare exact tests draw from drand48. */

#define TAIL_START 4.0388498461095045
#define LAYER_AREA 0.001226324646353088
static double widths[1025], heights[1025];
static words state[4];

static void start_normals(void) {
  widths[1] = TAIL_START;
  heights[1] = exp(-0.5 * TAIL_START * TAIL_START);
  widths[0] = LAYER_AREA / heights[1];
  for (int i = 2; i < 1024; i++) {
    heights[i] = heights[i - 1] + LAYER_AREA / widths[i - 1];
    widths[i] = sqrt(-2 * log(heights[i]));
  }
  heights[1024] = 1;
  for (int i = 0; i < 8 * LANES; i++) state[i % 4][i / 4] = mrand48();
}

static double settle(double candidate, int layer) {
  while (fabs(candidate) >= widths[layer + 1]) {
    if (layer == 0) {
      double excess;
      do excess = -log(1 - drand48()) / TAIL_START;
      while (-2 * log(1 - drand48()) < excess * excess);
      return copysign(TAIL_START + excess, candidate);
    }
    double height = heights[layer] + drand48() * (heights[layer + 1] - heights[layer]);
    if (height < exp(-0.5 * candidate * candidate)) break;
    layer = lrand48() & 1023;
    candidate = (2 * drand48() - 1) * widths[layer];
  }
  return candidate;
}

#if LANES == 8
#include <immintrin.h>
#define ANY_AT_LEAST(a, b) _mm512_cmp_pd_mask(a, b, _CMP_GE_OQ)
#elif LANES == 4
#include <immintrin.h>
#define ANY_AT_LEAST(a, b) _mm256_movemask_pd((vec)(a >= b))
#elif defined(__SSE2__)
#include <emmintrin.h>
#define ANY_AT_LEAST(a, b) _mm_movemask_pd(_mm_cmpge_pd(a, b))
#else
#define ANY_AT_LEAST(a, b) (a[0] >= b[0] || a[1] >= b[1])
#endif

KERNEL void fill_normals(double *out, int count) {
  static struct { longs layers; int at; } queue[2048];
  words s0 = state[0], s1 = state[1], s2 = state[2], s3 = state[3];
  int queued = 0;
  for (int at = 0; at < count; at += LANES) {
    words sum = s0 + s3, shifted = s1 << 9;
    longs bits = (longs)((sum << 7 | sum >> 25) + s0), layers = bits & 1023;
    s2 ^= s0, s3 ^= s1, s1 ^= s2, s0 ^= s3, s2 ^= shifted, s3 = s3 << 11 | s3 >> 21;
    vec width, bound;
    for (int i = 0; i < LANES; i++) width[i] = widths[layers[i]], bound[i] = widths[layers[i] + 1];
    vec candidates = ((vec)(bits >> 12 | 0x4000000000000000) - 3) * width;
    vec size = (vec)((longs)candidates & 0x7fffffffffffffff);
    *(vec *)(out + at) = candidates;
    if (__builtin_expect(ANY_AT_LEAST(size, bound), 0)) queue[queued].layers = layers, queue[queued++].at = at;
  }
  state[0] = s0, state[1] = s1, state[2] = s2, state[3] = s3;
  for (int n = 0; n < queued; n++) {
    double *lanes = out + queue[n].at;
    for (int i = 0; i < LANES; i++) lanes[i] = settle(lanes[i], queue[n].layers[i]);
  }
}

/* Gradients. */

static int dimension, side, rows;
static double *panels, *offsets, *precision, *sums;

static inline double squared_norm(const double *x) {
  const vec *lanes = (const vec *)x;
  vec a = {0}, b = {0}, c = {0}, d = {0};
  for (int i = 0; i * LANES < dimension; i += 4) {
    a += lanes[i] * lanes[i], b += lanes[i + 1] * lanes[i + 1];
    c += lanes[i + 2] * lanes[i + 2], d += lanes[i + 3] * lanes[i + 3];
  }
  return lane_sum((a + b) + (c + d));
}

KERNEL void double_well(double *restrict out, const double *restrict x) {
  double factor = squared_norm(x) - 1;
  for (int i = 0; i * LANES < dimension; i++) ((vec *)out)[i] = factor * ((const vec *)x)[i];
}

/* Rows are too short for wide vectors, so this works in pairs. The side must be even. */
KERNEL void lattice(double *restrict out, const double *restrict x) {
  typedef double two __attribute__((vector_size(16), aligned(8)));
  const int row = side, plane = row * row, cube = plane * row;
  for (int p = 0; p < cube; p += plane) {
    int above = p + plane == cube ? -p : plane, below = p == 0 ? cube - plane : -plane;
    for (int r = 0; r < plane; r += row) {
      int ahead = r + row == plane ? -r : row, behind = r == 0 ? plane - row : -row;
      const double *first = x + p + r, *last = first + row - 2;
      const two wrap = {last[1], first[0]};
      two left = wrap;
      for (const double *at = first; at <= last; at += 2) {
        two right = at == last ? wrap : *(two *)(at + 1), sites = *(two *)at;
        two sum = (*(two *)(at + ahead) + *(two *)(at + behind)) +
                  (*(two *)(at + above) + *(two *)(at + below)) + (left + right);
        *(two *)(out + (at - x)) = (0.2 + 1.01 * sites * sites) * sites - 0.2 * sum;
        left = right;
      }
    }
  }
}

static inline void sigmoids(double *values, int count) {
  for (int i = 0; i < count; i++) values[i] = values[i] < -690 ? -690 : values[i];
  for (int i = 0; i < count; i++) values[i] = values[i] > 690 ? 690 : values[i];
  for (vec *at = (vec *)values; at < (vec *)(values + count); at++) {
    vec rounded = *at * M_LOG2E + 6755399441056767.0, k = rounded - 6755399441056767.0;
    vec r = *at - k * 0.6931471803691238 - k * 1.9082149292705877e-10, r2 = r * r;
    vec even = 665280 + r2 * (75600 + r2 * (840 + r2)), odd = r * (332640 + r2 * (10080 + r2 * 42));
    vec numerator = (vec)((longs)rounded << 52) * (even + odd);
    *at = numerator / (numerator + (even - odd));
  }
}

KERNEL void logistic(double *restrict out, const double *restrict z) {
  static vec logits[TILE / LANES];
  const int d = dimension, stride = (d + 7) & ~7;
  vec *restrict totals = memset(sums, 0, d * sizeof(vec));
  for (int first = 0; first < rows; first += TILE) {
    int count = (rows - first < TILE ? rows - first + PANEL - 1 : TILE) / PANEL;
    const vec *tile = (const vec *)(panels + first * d);
    for (int p = 0; p < count; p++) {
      vec t[PER_PANEL];
      for (int i = 0; i < PER_PANEL; i++) t[i] = ((vec *)(offsets + first))[p * PER_PANEL + i];
      for (int j = 0; j < d; j++)
        for (int i = 0; i < PER_PANEL; i++) t[i] += z[j] * tile[(p * d + j) * PER_PANEL + i];
      for (int i = 0; i < PER_PANEL; i++) logits[p * PER_PANEL + i] = t[i];
    }
    sigmoids((double *)logits, count * PANEL);
    for (int p = 0; p < count; p++) {
      vec w[PER_PANEL];
      for (int i = 0; i < PER_PANEL; i++) w[i] = logits[p * PER_PANEL + i];
      for (int j = 0; j < d; j++) {
        vec sum = totals[j];
        for (int i = 0; i < PER_PANEL; i++) sum += w[i] * tile[(p * d + j) * PER_PANEL + i];
        totals[j] = sum;
      }
    }
  }
  for (int i = 0; i < stride; i += 8) {
    vec sum[8 / LANES] = {0};
    for (int j = 0; j < d; j++)
      for (int k = 0; k < 8 / LANES; k++) sum[k] += z[j] * ((vec *)(precision + i * d + 8 * j))[k];
    memcpy(out + i, sum, sizeof sum);
  }
  for (int j = 0; j < d; j++) out[j] += lane_sum(totals[j]);
}

/* Moves of a pair. */

typedef struct { double *x, *v; } chain;
static chain chains[2];
static double *slope, *noise;
static void (*gradient)(double *restrict, const double *restrict);

KERNEL void euler_update(double *restrict x, double *restrict v, const double *restrict force,
                         const double *restrict g, double h) {
  const int d = dimension;
  for (int i = 0; i < d; i++) {
    x[i] += h * v[i] + 1.7e-4 * g[d + i];
    v[i] = (1 - 4.5 * h) * v[i] - h * force[i] + 0.53 * g[i];
  }
}

KERNEL void flow_update(double *restrict x, double *restrict v, const double *restrict force,
                        const double *restrict g, double h) {
  const int d = dimension;
  for (int i = 0; i < d; i++) {
    double kicked = v[i] - h * force[i];
    x[i] += 0.029 * kicked + (0.0077 * g[i] + 0.0048 * g[d + i]);
    v[i] = 0.869 * kicked + 0.495 * g[i];
  }
}

static void step(int is_euler, int has_force) {
  fill_normals(noise, 2 * dimension);
  for (chain *c = chains; c < chains + 2; c++) {
    if (has_force) gradient(slope, c->x);
    (is_euler ? euler_update : flow_update)(c->x, c->v, slope, noise, has_force / 32.0);
  }
}

KERNEL void couple(void) {
  vec *x = (vec *)chains[0].x, *v = (vec *)chains[0].v, *g = (vec *)noise;
  vec *other_x = (vec *)chains[1].x, *other_v = (vec *)chains[1].v;
  const int count = (dimension + LANES - 1) / LANES;
  vec along = {0}, squared = {0};
  for (int i = 0; i < count; i++) {
    vec first = (v[i] - other_v[i]) * 2.1, second = (x[i] - other_x[i] - 0.1 * first) * 20;
    along += first * g[i] + second * g[count + i];
    squared += first * first + second * second;
  }
  if (0 <= -lane_sum(along) - 0.5 * lane_sum(squared)) return;
  double factor = -2 * lane_sum(along) / lane_sum(squared);
  for (int i = 0; i < count; i++) {
    other_x[i] += factor * (x[i] - other_x[i]);
    other_v[i] += factor * (v[i] - other_v[i]);
  }
}

/* Timing. A block has 32 steps, as in the WASM's benchmark. */

static void run_normals(void) { fill_normals(noise, 1024); }
static void run_gradient(void) { gradient(slope, chains[0].x); }
static void run_euler(void) { for (int i = 0; i < 32; i++) step(1, 1); }
static void run_ubu(void) { for (int i = 0; i <= 32; i++) step(0, i > 0); }

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

static int ascending(const void *a, const void *b) { return *(double *)a > *(double *)b ? 1 : -1; }

static double *random_vector(int count, double size) {
  double *vector = allocate(count);
  for (int i = 0; i < count; i++) vector[i] = size * (2 * drand48() - 1);
  return vector;
}

int main(int argc, char **argv) {
  if (argc < 4) return fputs("usage: kernels MODEL SIZE [COLUMNS] KERNEL\n", stderr), 2;
  start_normals();
  dimension = side = rows = atoi(argv[2]);
  gradient = double_well;
  if (!strcmp(argv[1], "ginzburg-landau")) dimension = side * side * side, gradient = lattice;
  if (!strcmp(argv[1], "logistic")) {
    dimension = atoi(argv[3]), gradient = logistic;
    panels = random_vector((rows + PANEL) * dimension, 1);
    precision = random_vector((dimension + 8) * dimension, 1);
    offsets = allocate(rows + PANEL), sums = allocate(dimension * LANES);
  }
  for (int i = 0; i < 2; i++) chains[i] = (chain){random_vector(dimension, 0.3), allocate(dimension)};
  slope = allocate(dimension), noise = random_vector(2 * dimension + 1024, 1);

  const char *name = argv[argc - 1];
  void (*volatile kernel)(void) = !strcmp(name, "normals") ? run_normals : !strcmp(name, "gradient") ? run_gradient
                       : !strcmp(name, "euler") ? run_euler : !strcmp(name, "ubu") ? run_ubu : couple;
  if (kernel == couple) chains[1].x[0] = 100;
  double samples[201], started = now();
  int calls = 0;
  while (now() - started < 2e7) kernel(), calls++;
  calls = calls / 20 + 1;
  for (int n = 0; n < 201; n++) {
    started = now();
    for (int i = 0; i < calls; i++) kernel();
    samples[n] = (now() - started) / calls;
  }
  qsort(samples, 201, sizeof *samples, ascending);
  printf("%f\n", samples[100]);
}
