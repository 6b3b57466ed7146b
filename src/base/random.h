/* Pseudorandom numbers by SplitMix64 (Steele, Lea and Flood, 2014). The generator is counter-based:
 * a draw depends on a key and an index, and not on the draws before it. All functions are local. */
#ifndef ISOMDP_RANDOM_H
#define ISOMDP_RANDOM_H

#include <stdint.h>

static const uint64_t random_increment = 0x9e3779b97f4a7c15U;

/* Returns draw number `index` of the stream that starts at `key`. It can serve as another key. */
static inline uint64_t draw_key(uint64_t key, uint64_t index) {
  uint64_t z = key + (index + 1) * random_increment;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
  z = (z ^ z >> 27) * 0x94d049bb133111ebU;
  return z ^ z >> 31;
}

/* Returns the next draw of a stream, and advances it. */
static inline uint64_t draw_next(uint64_t *stream) {
  return draw_key((*stream += random_increment) - random_increment, 0);
}

/* Maps a draw to a number strictly between 0 and 1. */
static inline double draw_uniform(uint64_t bits) { return ((double)(bits >> 12) + 0.5) * 0x1p-52; }

#endif
