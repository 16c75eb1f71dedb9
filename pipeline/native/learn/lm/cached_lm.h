// A bounded cache in front of a backend. Decoding asks few distinct questions, and it asks them
// again in later sentences, so the cache outlives them.
#pragma once

#include <algorithm>
#include <vector>

#include "base/hashing.h"
#include "learn/lm/backend.h"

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
    if (!entry.answers(key)) [[unlikely]] {
      const LmAnswer answer = backend_.score(context, word);
      if (answer.ngram_length > kLength) return answer;  // Too long for an entry, and rare.
      entry = {key | answer.ngram_length | (answer.extends_left ? kExtendsLeft : 0),
               answer.log_probability, answer.next};
    }
    return {entry.log_probability, entry.next, static_cast<uint8_t>(entry.key & kLength),
            (entry.key & kExtendsLeft) != 0};
  }

  // For when the backend has forgotten its states.
  void clear() { std::fill(entries_.begin(), entries_.end(), Entry{}); }

 private:
  static constexpr uint64_t kLength = 7, kExtendsLeft = 8, kAnswerBits = kLength | kExtendsLeft;

  struct Entry {
    uint64_t key = 0;  // Context, word, extends_left and n-gram length: 32, 28, 1 and 3 bits.
    float log_probability = 0;
    LmContext next = 0;

    // The keys may differ only in the answer's bits, and must: those of an empty entry are all 0,
    // and an n-gram's length never is.
    bool answers(uint64_t question) const {
      const uint64_t difference = key ^ question;
      return difference != 0 && difference <= kAnswerBits;
    }
  };

  const LmBackend& backend_;
  const int order_, shift_;
  std::vector<Entry> entries_;
};

}  // namespace hedgerow
