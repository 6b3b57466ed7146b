/* Vector arithmetic that is chosen for the processor at run time, so one binary suits any node. */
#ifndef ISOMDP_BASE_SIMD_H
#define ISOMDP_BASE_SIMD_H

#include <stdbool.h>
#include <stdint.h>

/* Marks a hot function: it is compiled once for each instruction set. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define CLONED
#endif
#if defined(__SANITIZE_ADDRESS__) /* clones would take minutes to compile */
#define KERNEL
#elif defined(CLONED) && __GNUC__ >= 12
#define KERNEL __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#elif defined(CLONED)
#define KERNEL __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define KERNEL
#endif

/* Marks a helper that must take on the instruction set of the KERNEL that calls it. */
#define INLINE static inline __attribute__((always_inline))

/* Calls work(count, ...). Loops over a few actions are vectorised only if their length is constant.
 */
#define WITH_COUNT(work, count, ...)                                                               \
  ((count) == 2   ? work(2, __VA_ARGS__)                                                           \
   : (count) == 3 ? work(3, __VA_ARGS__)                                                           \
   : (count) == 4 ? work(4, __VA_ARGS__)                                                           \
                  : work(count, __VA_ARGS__))

enum { LANES = 4 };

/* Four doubles at any address. */
typedef double Lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));

typedef int64_t LaneBits __attribute__((vector_size(sizeof(Lanes))));

/* Eight. Use them only where has_wide_vectors(): elsewhere they would live in memory. */
typedef double Wide __attribute__((vector_size(2 * sizeof(Lanes)), aligned(8), may_alias));

static inline bool has_wide_vectors(void) {
#ifdef CLONED
  return __builtin_cpu_supports("avx512f");
#else
  return false;
#endif
}

#define LANES_AT(address) (*(Lanes *)(address))
#define LANES_OF(address) (*(const Lanes *)(address))
#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (LaneBits){__VA_ARGS__})
#endif
#define LANES_SUM(lanes) (((lanes)[0] + (lanes)[2]) + ((lanes)[1] + (lanes)[3]))

INLINE int64_t padded(int64_t count) { return (count + LANES - 1) / LANES * LANES; }

/* Unlike fmin() and fmax() these compile to one instruction. They return `b` if either is NaN. */
INLINE double lesser(double a, double b) { return a < b ? a : b; }
INLINE double greater(double a, double b) { return a > b ? a : b; }

INLINE double dot(const double *a, const double *b, int64_t count) {
  Lanes even = {0};
  Lanes odd = {0};
  int64_t i = 0;
  if (count >= 16 * (int64_t)LANES) { /* two more sums hide the latency */
    Lanes third = {0};
    Lanes fourth = {0};
    for (; i + 4 * (int64_t)LANES <= count; i += 4 * (int64_t)LANES) {
      const Lanes *left = (const Lanes *)(a + i);
      const Lanes *right = (const Lanes *)(b + i);
      even += left[0] * right[0];
      odd += left[1] * right[1];
      third += left[2] * right[2];
      fourth += left[3] * right[3];
    }
    even += third;
    odd += fourth;
  }
  for (; i + 2 * (int64_t)LANES <= count; i += 2 * (int64_t)LANES) {
    even += LANES_OF(a + i) * LANES_OF(b + i);
    odd += LANES_OF(a + i + LANES) * LANES_OF(b + i + LANES);
  }
  if (i + LANES <= count) {
    even += LANES_OF(a + i) * LANES_OF(b + i);
    i += LANES;
  }
  even += odd;
  double sum = LANES_SUM(even);
  for (; i < count; i++) sum += a[i] * b[i];
  return sum;
}

/* y += a x */
INLINE void add_scaled(double *restrict y, double a, const double *restrict x, int64_t count) {
  int64_t i = 0;
  for (; i + LANES <= count; i += LANES) LANES_AT(y + i) += a * LANES_OF(x + i);
  for (; i < count; i++) y[i] += a * x[i];
}

/* Asks for numbers that will be read soon. */
INLINE void fetch_doubles(const double *x, int64_t count) {
  for (int64_t i = 0; i < count; i += 2 * (int64_t)LANES) __builtin_prefetch(x + i);
}

INLINE void reverse_doubles(double *x, int64_t count) {
  int64_t low = 0;
  int64_t high = count;
  for (; high - low >= 2 * (int64_t)LANES; low += LANES, high -= LANES) {
    const Lanes first = LANES_OF(x + low);
    const Lanes last = LANES_OF(x + high - LANES);
    LANES_AT(x + low) = SHUFFLE(last, last, 3, 2, 1, 0);
    LANES_AT(x + high - LANES) = SHUFFLE(first, first, 3, 2, 1, 0);
  }
  for (high--; low < high; low++, high--) {
    const double first = x[low];
    x[low] = x[high];
    x[high] = first;
  }
}

/* Masses and fill decay geometrically with the stage, and x86 is a hundred times slower below
 * 1e-308. Returns the mode to hand back to subnormals_restore(). */
static inline unsigned subnormals_flush(void) {
#if defined(__x86_64__)
  const unsigned mode = __builtin_ia32_stmxcsr();
  __builtin_ia32_ldmxcsr(mode | 0x8040U); /* flush to zero; denormals are zero */
  return mode;
#else
  return 0;
#endif
}

static inline void subnormals_restore(unsigned mode) {
#if defined(__x86_64__)
  __builtin_ia32_ldmxcsr(mode);
#else
  (void)mode;
#endif
}

#endif
