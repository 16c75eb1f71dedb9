// Unpacks rules from the index. It numbers words, labels and trees as it meets them, so its Symbols
// and Rules mean nothing to another reader. It belongs to one thread.
#pragma once

#include "rules/index/index.h"

namespace hedgerow {

// Some rules with one source side and left-hand side, still packed.
struct Run {
  Head head;
  uint32_t label;
  size_t source_at;  // In the vector that read_runs was given.
  uint32_t shard, size;
  BitReader bits;
};

class RuleReader {
 public:
  explicit RuleReader(const Index& index) : index(index), shards_(index.shards.size()) {
    trees.intern("");
  }

  // Appends the runs of a key that has rules, and their source sides.
  void read_runs(const Index::Found& found, std::vector<Run>& runs, std::vector<Symbol>& sources);
  // The same for the rules of a virtual label. A real one has none.
  void read_virtual(uint32_t label, std::vector<Run>& runs, std::vector<Symbol>& sources);
  // Appends the run's rules, one after another.
  void unpack(const Run& run, std::vector<int32_t>& rules);

  std::span<const uint32_t> feature_ids(Rule rule) const {
    const Form& form = forms_[rule.layout()];
    return {feature_ids_.data() + form.first_feature, form.features};
  }
  size_t length(Rule rule) const {
    return Rule::kHeader + rule.target().size() + forms_[rule.layout()].features;
  }

  // Calls visit(source, target) with the places of two linked symbols of the unbinarized rule.
  template <class Visit>
  void for_each_link(Rule rule, Visit&& visit) const {
    const Shard& shard = index.shards[rule.shard()];
    const std::string_view links = shard.token(shard.header().links, rule.links());
    for (const char* at = links.data(); at < links.data() + links.size();) {
      const size_t source = take_varint(at);
      visit(source, take_varint(at));
    }
  }

  Symbol word(std::string_view text) {
    return kFirstWord + static_cast<Symbol>(words.intern(text));
  }

  // Orders rules by what they say, so that neither shards nor earlier inputs decide a tie.
  bool precedes(Rule a, Rule b) const;

  // Roughly how many bytes it holds.
  size_t bytes() const;

  const Index& index;
  StringTable words, labels, trees;

 private:
  static constexpr int32_t kUnread = INT32_MAX;

  // What each token of a shard stands for here.
  struct Tokens {
    RuleShardHeader header;
    std::vector<int32_t> heads, sources, targets, forms;
  };
  struct Form {
    uint32_t target_length, tree, features;
    size_t first_feature;
  };
  struct Values {
    const int32_t* floats;  // Null if they are written out.
    BitCode code;
  };

  // A stretch of `kept_runs_`, and one of `kept_sources_`.
  struct Kept {
    uint32_t first_run = UINT32_MAX, runs = 0, first_symbol = 0, symbols = 0;
  };

  void decode_runs(const Index::Found& found, std::vector<Run>& runs, std::vector<Symbol>& sources);
  Kept keep(std::span<const Run> runs, std::span<const Symbol> sources);
  void recall(Kept kept, std::vector<Run>& runs, std::vector<Symbol>& sources) const;
  Tokens& tokens_of(uint32_t shard);
  int32_t read_head(std::string_view token);
  Symbol read_symbol(std::string_view token);
  int32_t read_form(const Shard& shard, std::string_view token);

  std::vector<std::unique_ptr<Tokens>> shards_;
  size_t tokens_ = 0;
  std::vector<std::pair<Head, uint32_t>> heads_;  // Each with its label.
  std::vector<Form> forms_;
  std::vector<uint32_t> feature_ids_;
  std::vector<Values> values_;  // Alongside feature_ids_.

  // With many labels, a pattern such as two gaps has thousands of runs, and every input needs them
  // and their virtual rules. Those are decoded once.
  std::vector<Run> kept_runs_;  // Each one's source_at counts from its stretch's first symbol.
  std::vector<Symbol> kept_sources_;
  FlatMap<Kept> by_entry_;
  std::vector<Kept> by_label_;
};

}  // namespace hedgerow
