#pragma once

#include "base/hashing.h"

namespace hedgerow {

// The stream depends on (seed, iteration, sentence) alone, so a retried task or a cluster of
// another size draws the same numbers.
class Random {
 public:
  Random(uint64_t seed, uint64_t iteration, uint64_t sentence)
      : state_(combine(combine(scramble(seed), iteration), sentence)) {}

  uint32_t below(uint32_t bound) { return static_cast<uint32_t>(slot_of(next(), bound)); }
  double unit() { return static_cast<double>(next() >> 11) * 0x1.0p-53; }
  uint64_t next() { return scramble(state_ += kSequenceBase); }

 private:
  uint64_t state_;
};

}  // namespace hedgerow
