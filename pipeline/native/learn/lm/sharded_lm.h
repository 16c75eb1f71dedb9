// Scores from the mapped shards of shard_layout.h, exactly as from the ARPA text that they stand
// for.
//
// Opening reads only the vocabulary and the headers. A block of slots is checked against its
// checksum when it is first touched, so any query may throw UnusableShard, and none misreads.
//
// A unigram's state is its word id. Above those, each table below the highest order has a range of
// states, one for each slot.
#pragma once

#include <atomic>
#include <memory>

#include "learn/lm/word_shards.h"

namespace hedgerow::lm {

class ShardedLm final : public LmBackend {
 public:
  ShardedLm(std::span<const ShardFile> word_files, std::vector<ShardFile> ngram_files);
  ShardedLm(const ShardedLm&) = delete;

  int order() const override { return words_.order(); }
  // The decoder wants 0 for the unknown word.
  LmWord word(std::string_view spelling) const override {
    const uint32_t id = words_.find(spelling);
    return id ? id ^ unknown_ : kUnknownWord;
  }
  LmContext sentence_start() const override { return begin_; }
  LmAnswer score(LmContext context, LmWord word) const override;
  void prefetch(LmWord previous, LmWord word) const override;

  // The number of n-grams of each order.
  std::vector<uint64_t> counts() const;
  // The ARPA lines of one order in one shard, which for order 1 is a word shard.
  std::vector<char> arpa_lines(int order, uint32_t shard) const;

 private:
  static constexpr int kPageBits = 10;  // A table's states start at a multiple of 2^kPageBits.

  struct Table {
    const char* slots;
    std::unique_ptr<std::atomic<bool>[]> is_checked;  // For each block.
    SlotLayout layout;
    TableSize size;
    uint32_t shard, order, first_state;
  };

  const Table& table(uint32_t shard, int order) const {
    return tables_[shard * (words_.order() - 1) + order - 2];
  }
  void check(const Table& table, uint32_t block) const;
  uint64_t key_at(const Table& table, uint32_t slot) const;
  // key_at must have been asked for this slot.
  static Scores scores_at(const Table& table, uint32_t slot);
  // Fills in the words of an n-gram from the last to the first, and the backoffs of its suffixes.
  void read_ngram(const Table* table, uint32_t slot, uint32_t* words, float* backoffs) const;

  WordShards words_;
  std::vector<ShardFile> files_;
  uint32_t unknown_, begin_;
  std::vector<Table> tables_;
  std::vector<uint32_t> table_of_page_;
};

}  // namespace hedgerow::lm
