// The vocabulary of a sharded model, in mapped files whose number is a power of two.
//
// A word's id is (its place in its shard + 1) * shards + its shard. So a task numbers its own
// shard's words without knowing the others, and no word has the id 0.
#pragma once

#include "base/lists.h"
#include "learn/lm/shard_layout.h"

namespace hedgerow::lm {

// The words must be sorted, and be those for which (hash_text(word) >> 8) % shards is its number.
std::vector<char> write_word_shard(ShardHeader header, const Strings& words,
                                   std::span<const Scores> scores);

class WordShards {
 public:
  // Checks every byte, since a vocabulary is small beside its n-grams.
  explicit WordShards(std::span<const ShardFile> files);

  int order() const { return order_; }
  uint64_t stamp() const { return stamp_; }
  uint32_t shards() const { return static_cast<uint32_t>(shards_.size()); }
  int word_bits() const { return word_bits_; }
  const Strings& words(uint32_t shard) const { return shards_.at(shard).words; }

  uint32_t id(uint32_t shard, uint32_t place) const { return (place + 1) << shard_bits_ | shard; }
  uint32_t shard_of(uint32_t id) const { return id & ((1u << shard_bits_) - 1); }
  uint32_t place_of(uint32_t id) const { return (id >> shard_bits_) - 1; }

  // 0 if the word is absent.
  uint32_t find(std::string_view spelling) const;
  std::string_view spelling(uint32_t id) const { return shards_[shard_of(id)].words[place_of(id)]; }
  Scores scores(uint32_t id) const { return shards_[shard_of(id)].scores[place_of(id)]; }

 private:
  struct Shard {
    const Scores* scores;
    Strings words;
  };

  std::vector<Shard> shards_;
  int shard_bits_, word_bits_ = 0, order_ = 0;
  uint64_t stamp_ = 0;
};

}  // namespace hedgerow::lm
