// The shards of a grammar's index, mapped into memory. Any number of threads may share them.
//
// Invariant: no byte is used before its page has passed its checksum, and no page is read before it
// is needed. So opening takes no time, and damage gives DamagedIndex.
#pragma once

#include <atomic>
#include <deque>
#include <memory>

#include "base/string_table.h"
#include "rules/index/layout.h"

namespace hedgerow {

// Its message is the path of the file.
struct DamagedIndex : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct ShardPlace {
  std::string path, name;  // Where to open it, and what to call it in an error.
  uint64_t offset, size, seal;
};

class Shard {
 public:
  explicit Shard(const ShardPlace& place);
  Shard(const Shard&) = delete;
  ~Shard();

  // They stay in the host's cache, and are mapped again as they are read.
  void let_go_of_pages() const;

  template <class T>
  std::span<const T> array(size_t at, size_t count) const {
    const size_t end = at + count * sizeof(T);
    if (end > content_.size()) throw DamagedIndex(name_);
    for (size_t page = at / kPageBytes; page * kPageBytes < end; ++page)
      if (!is_checked_[page].load(std::memory_order_relaxed)) [[unlikely]]
        check(page);
    return {reinterpret_cast<const T*>(content_.data() + at), count};
  }

  const RuleShardHeader& header() const { return array<RuleShardHeader>(0, 1)[0]; }

  std::string_view token(const TokenTable& table, size_t id) const {
    const auto ends = array<uint32_t>(table.offsets_at + id * sizeof(uint32_t), 2);
    return {array<char>(ends[0], ends[1] - ends[0]).data(), ends[1] - ends[0]};
  }

  void prefetch(size_t at) const { prefetch_slot(content_.data() + at); }

  // Where the entry after this one starts.
  size_t after_entry(size_t at) const;
  const char* entry(size_t at) const;

 private:
  void check(size_t page) const;

  const std::string name_;
  const uint64_t seal_;
  std::span<char> mapping_;
  std::string_view content_;  // The checksums follow it.
  mutable std::vector<std::atomic<bool>> is_checked_;
};

class Index {
 public:
  struct Found {
    uint64_t key;
    uint32_t flags, shard, entry_at;

    // Equal for two keys that lead to the same rules.
    uint64_t entry_key() const { return scramble(uint64_t{shard} << 32 | entry_at); }
  };

  // Each table of rules has shards of its own. A feature's number is its place in `features`.
  Index(const std::vector<std::vector<ShardPlace>>& tables,
        const std::vector<std::string>& features, std::vector<int32_t> max_spans, bool has_trees);
  Index(const Index&) = delete;

  class Table {
   public:
    Table(const std::deque<Shard>& all, size_t first)
        : all_(all), first_(first), size_(all.size() - first) {}

    std::optional<Found> find(uint64_t key) const;
    // The same for each key. Their waits for memory overlap.
    void find_all(std::span<const uint64_t> keys, std::vector<std::optional<Found>>& found) const;

    // Visits the key, if it has rules, and each that its rules overflow into.
    template <class Visit>
    void for_each_entry(std::optional<Found> found, Visit&& visit) const {
      while (found && found->flags & keys::kHasRules) {
        visit(*found);
        if (!(found->flags & keys::kOverflows)) return;
        found = find(keys::overflow(found->key));
      }
    }

   private:
    // With the first entry of its bucket, and in `before` how many come before its own.
    std::optional<Found> find_tag(uint64_t key, uint32_t& before) const;
    size_t shard_of(uint64_t key) const { return first_ + keys::shard_of(key, size_); }

    const std::deque<Shard>& all_;
    const size_t first_, size_;
  };

  // The first is the model's own. Only that one is binarized, or matches trees.
  std::vector<Table> tables;
  std::deque<Shard> shards;
  StringTable features;
  const std::vector<int32_t> max_spans;
  const bool has_trees;
};

}  // namespace hedgerow
