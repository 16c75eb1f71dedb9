// A bounded cache in front of a backend. Decoding asks few distinct questions, and it asks them
// again in later sentences, so the cache outlives them.
#pragma once

#include <algorithm>
#include <vector>

#include "base/hashing.h"
#include "lm/backend.h"

namespace hedgerow {

class CachedLm {
 public:
  CachedLm(const LmBackend& backend, int bits)
      : backend_(backend),
        order_(backend.order()),
        shift_(64 - bits),
        entries_(size_t{1} << bits) {}

  const LmBackend& backend() const { return backend_; }
  int order() const { return order_; }

  LmAnswer score(LmContext context, LmWord word) {
    const uint64_t key = static_cast<uint64_t>(context) << 32 | static_cast<uint64_t>(word) << 4;
    Entry& entry = entries_[(key * kSequenceBase) >> shift_];
    // An n-gram's length is never 0, so an empty entry matches nothing.
    if ((entry.key ^ key) - 1 >= 15) [[unlikely]] {
      const LmAnswer answer = backend_.score(context, word);
      if (answer.ngram_length > 7) return answer;  // Too long for an entry, and rare.
      entry = {key | answer.ngram_length | answer.extends_left << 3, answer.log_probability,
               answer.next};
    }
    return {entry.log_probability, entry.next, static_cast<uint8_t>(entry.key & 7),
            (entry.key & 8) != 0};
  }

  // For when the backend has forgotten its states.
  void clear() { std::fill(entries_.begin(), entries_.end(), Entry{}); }

 private:
  struct Entry {
    uint64_t key = 0;  // Context, word, extends_left and n-gram length: 32, 28, 1 and 3 bits.
    float log_probability = 0;
    LmContext next = 0;
  };

  const LmBackend& backend_;
  const int order_, shift_;
  std::vector<Entry> entries_;
};

}  // namespace hedgerow
