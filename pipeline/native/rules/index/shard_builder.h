// The second half of building the index: the messages of one shard become its bytes.
#pragma once

#include <set>

#include "base/string_table.h"
#include "rules/index/layout.h"

namespace hedgerow {

struct BuiltShard {
  std::string bytes;
  uint64_t seal;
  // What a decoder must know before it has read any rule.
  std::vector<std::string> features;
  std::vector<int32_t> max_spans;
  bool has_trees;
  std::string words_past_ascii;  // As lines.
};

class ShardBuilder {
 public:
  void add(std::string_view message);
  BuiltShard finish();

 private:
  // Ranks some things by how often they were counted.
  struct Ranking {
    std::vector<uint32_t> counts, ranks;  // By id.
    BitCode code{};
    uint64_t bits = 0;

    uint32_t count(uint32_t id) {
      if (id == counts.size()) counts.push_back(0);
      return ++counts[id], id;
    }
    std::vector<uint32_t> rank();  // Returns the ids, commonest first.
  };
  struct Tokens : Ranking {
    StringTable texts;

    uint32_t add(std::string_view text) { return count(texts.intern(text)); }
    TokenTable write(std::string& shard);
  };
  struct Values : Ranking {
    FlatMap<uint32_t> ids;
    std::vector<uint32_t> floats;

    uint32_t add(uint32_t value);
    Codebook write(std::string& shard);
  };
  struct Form {
    uint32_t target_length;
    std::vector<uint32_t> features;
  };
  struct Item {
    uint64_t key;  // Once the buckets are known: the bucket, then the tag.
    uint64_t at;   // Where in ids_ its rule is: head, source, form, links, target, values.
    uint32_t source_length;
    uint8_t flags;
  };

  void add_rule(const char*& at, Item& item, std::vector<std::vector<uint32_t>>& layouts);
  std::span<const uint32_t> run_of(const Item& item) const {
    return {ids_.data() + item.at, item.flags & keys::kHasRules ? 1 + item.source_length : 0};
  }
  template <class Put>
  void write_rules(std::span<const Item> run, Put&& put) const;
  void write_entry(std::span<const Item> rules, std::string& entry) const;
  void write_keys(std::string& shard, RuleShardHeader& header);

  Tokens heads_, sources_, forms_, links_, targets_;
  StringTable features_;
  std::vector<Values> values_;      // By feature.
  std::vector<Form> parsed_forms_;  // By form.
  std::vector<Item> items_;
  std::vector<uint32_t> ids_;
  std::set<int32_t> max_spans_;
  bool has_trees_ = false;
  std::string form_;
};

}  // namespace hedgerow
