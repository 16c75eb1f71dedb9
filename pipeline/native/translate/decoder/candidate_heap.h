// Numbered candidates, best first. The lower number wins a tie, on every run.
//
// A score and its number are packed into one integer, so that sifting takes no branch that the
// processor could guess wrong. std::priority_queue spends most of its time on those.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace hedgerow {

// The higher score, and then the lower number, gives the greater key.
inline uint64_t rank_key(float score, uint32_t number) {
  const auto bits = std::bit_cast<uint32_t>(score + 0.0f);  // Adding 0 turns -0 into 0.
  const uint32_t ordered = bits ^ (static_cast<int32_t>(bits) >> 31 | 0x80000000u);
  return uint64_t{ordered} << 32 | ~number;
}
inline uint32_t number_in(uint64_t key) { return ~static_cast<uint32_t>(key); }

class CandidateHeap {
 public:
  bool empty() const { return keys_.empty(); }
  void clear() { keys_.clear(); }

  void push(float score, uint32_t number) {
    keys_.emplace_back();
    rise(keys_.size() - 1, rank_key(score, number));
  }

  uint32_t pop() {
    const uint64_t best = keys_.front(), last = keys_.back();
    const size_t size = keys_.size() - 1;
    keys_.back() = 0;  // So that every node above it has two children.
    size_t hole = 0;
    for (size_t child = 1; child < size; child = 2 * hole + 1) {
      child += keys_[child + 1] > keys_[child];
      keys_[hole] = keys_[child];
      hole = child;
    }
    rise(hole, last);
    keys_.pop_back();
    return number_in(best);
  }

 private:
  void rise(size_t hole, uint64_t key) {
    for (; hole > 0 && keys_[(hole - 1) / 2] < key; hole = (hole - 1) / 2)
      keys_[hole] = keys_[(hole - 1) / 2];
    keys_[hole] = key;
  }

  std::vector<uint64_t> keys_;
};

}  // namespace hedgerow
