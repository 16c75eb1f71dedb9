// What the aligner counts, as one block of the corpus sees it.
//
// All counts of the corpus are in one table, by 64-bit keys that are hashes of words, so there is
// no vocabulary to agree on. A model stores that table, so these keys must never change. A block
// copies the counts of its own words into arrays, and reports how it has changed them.
#pragma once

#include <array>
#include <optional>

#include "base/count_snapshot.h"
#include "base/flat_map.h"
#include "base/lists.h"
#include "learn/align/link_sampler.h"

namespace hedgerow {

constexpr int kLongestAligned = 4000;

// A key's low four bits. The keys of kind 0 and 1 are the source and the target vocabulary.
enum CountKind { kOccurrences = 0, kOfWord = 2, kOfSide, kOfPair };

constexpr uint64_t count_key(uint64_t hash, int kind) { return (hash & ~uint64_t{15}) | kind; }

// Its count has two halves, so that one lookup serves both directions: the low one for the links
// that explain the target word, and the high one for those that explain the source word.
constexpr uint64_t pair_key(uint64_t source, uint64_t target) {
  return count_key(combine(source, target), kOfPair);
}
constexpr int64_t one_link(int explained_side) { return explained_side ? 1 : int64_t{1} << 32; }
constexpr uint32_t links_in(int64_t count, int explained_side) {
  return static_cast<uint32_t>(explained_side ? count : count >> 32);
}

// The sentences of one side of a block, and the counts that belong to that side.
class AlignedSide {
 public:
  struct Word {
    enum { kLinks, kUnlinked, kFertility, kCounts = kFertility + kFertilities };
    uint64_t hash;
    uint64_t beginning;  // A hash of its first four bytes.
    int64_t occurrences = 0;
    // Links to it, times that it had no link of its own, and times that it had each fertility.
    std::array<int64_t, kCounts> counts{};
  };
  // The same over all words, and then how often the links of this side's words make each jump.
  static constexpr int kLongestJump = 128, kJumps = Word::kCounts + kLongestJump;
  using Totals = std::array<int64_t, kJumps + kLongestJump + 1>;

  AlignedSide(const Strings& sentences, int side, const std::optional<CountSnapshot>& snapshot);

  std::span<const uint32_t> sentence(size_t row) const {
    return {text_.values.data() + text_.offsets[row], text_.values.data() + text_.offsets[row + 1]};
  }

  // Adds the keys whose counts differ from the snapshot's. Occurrences are added if there is none.
  void report_changes(std::vector<int64_t>& keys, std::vector<int64_t>& changes) const;

  std::vector<Word> words;
  Totals totals{};

 private:
  uint64_t word_key(const Word& word, size_t count) const {
    return count_key(combine(word.hash, 2 * count + side_), kOfWord);
  }
  uint64_t total_key(size_t count) const { return count_key(combine(side_, count), kOfSide); }

  const int side_;
  const std::optional<CountSnapshot>& snapshot_;
  ListsBuilder<uint32_t> text_;
};

}  // namespace hedgerow
