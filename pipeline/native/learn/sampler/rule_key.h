// Names a rule of a phrase forest by a 64-bit key, in time proportional to its gaps. Two rules
// share a key if they read the same, wherever they occur.
#pragma once

#include <algorithm>

#include "learn/sampler/phrase_forest.h"
#include "learn/sampler/tree.h"
#include "model/grammar/notation.h"

namespace hedgerow {

// The low byte of a key is the rule's length, so that a count table alone says which restaurant
// each rule sits in. All rules from this length up share the last one.
// For the model of the paper's section 4, the two low bytes are the lengths of the sides instead.
constexpr int kLongestRestaurant = 255;

struct RuleKey {
  uint64_t key;
  int length;  // Words on both sides, plus scope (Chung et al. 2014, section 5.2).
  int source_symbols = 0, target_symbols = 0;
};

inline RuleKey key_with_length(uint64_t hash, int length) {
  return {(hash & ~uint64_t{255}) | std::min(length, kLongestRestaurant), length};
}

// Prefix hashes of the sentences of one side of a batch.
class SideHashes {
 public:
  explicit SideHashes(const Strings& sentences) {
    size_t longest = 0;
    for (size_t row = 0; row < sentences.size(); ++row) {
      starts_.push_back(prefixes_.size());
      prefixes_.push_back(0);
      for_each_token(sentences[row], [&](std::string_view word) {
        prefixes_.push_back(prefixes_.back() * kSequenceBase + hash_text(word));
      });
      longest = std::max(longest, prefixes_.size() - starts_.back());
    }
    starts_.push_back(prefixes_.size());
    while (powers_.size() < longest) powers_.push_back(powers_.back() * kSequenceBase);
  }

  int words(size_t row) const { return static_cast<int>(starts_[row + 1] - starts_[row]) - 1; }
  void select(size_t row) { sentence_ = prefixes_.data() + starts_[row]; }
  uint64_t span(int begin, int end) const {
    return sentence_[end] - sentence_[begin] * powers_[end - begin];
  }

 private:
  std::vector<uint64_t> prefixes_, powers_{1};
  std::vector<size_t> starts_;
  const uint64_t* sentence_ = nullptr;
};

class PhraseRuleKeys {
 public:
  PhraseRuleKeys(const Pairs& pairs, bool by_sides)
      : source_(pairs.source), target_(pairs.target), by_sides_(by_sides) {}

  int source_words(size_t row) const { return source_.words(row); }
  int target_words(size_t row) const { return target_.words(row); }
  void select(size_t row) {
    source_.select(row);
    target_.select(row);
    gaps_.resize(source_.words(row));
  }

  RuleKey operator()(const Tree<PhraseForest>& tree, int root) {
    const PhraseForest& forest = tree.forest();
    const auto& whole = forest[root];
    uint64_t source_hash = 0, target_hash = 0;
    int length = 0, at = whole.source_begin, rank = 0;
    int sources = whole.source_end - at, targets = whole.target_end - whole.target_begin;
    tree.for_each_gap(root, [&](int node) {
      const auto& gap = forest[node];
      source_hash = combine(source_hash, source_.span(at, gap.source_begin));
      // No word before a gap means one more free position: a unit of scope.
      length += std::max(1, gap.source_begin - at);
      at = gap.source_end;
      sources -= gap.source_end - gap.source_begin - 1;
      targets -= gap.target_end - gap.target_begin - 1;
      int place = rank;
      for (; place > 0 && gaps_[place - 1].begin > gap.target_begin; --place)
        gaps_[place] = gaps_[place - 1];
      gaps_[place] = {gap.target_begin, gap.target_end, ++rank};
    });
    source_hash = combine(source_hash, source_.span(at, whole.source_end));
    length += std::max(1, whole.source_end - at);

    at = whole.target_begin;
    for (int i = 0; i < rank; ++i) {
      target_hash = combine(target_hash, target_.span(at, gaps_[i].begin) + gaps_[i].number);
      length += gaps_[i].begin - at;
      at = gaps_[i].end;
    }
    target_hash = combine(target_hash, target_.span(at, whole.target_end));
    length += whole.target_end - at;
    const uint64_t hash = combine(source_hash, target_hash);
    if (by_sides_)
      return {hash << 16 | std::min(targets, 255) << 8 | std::min(sources, 255), length, sources,
              targets};
    return key_with_length(hash, length);
  }

 private:
  struct TargetGap {
    int begin, end, number;
  };

  SideHashes source_, target_;
  const bool by_sides_;
  std::vector<TargetGap> gaps_;
};

// What Partition asks of a kind of forest, for phrase forests.
class PhraseDecompositions {
 public:
  using Forest = PhraseForest;

  PhraseDecompositions(const Pairs& pairs, bool keys_by_sides)
      : pairs_(pairs), keys_(pairs, keys_by_sides) {}

  void select(size_t row) {
    keys_.select(row);
    forest_.build(keys_.source_words(row), keys_.target_words(row), pairs_.links(row));
  }
  const Forest& forest() const { return forest_; }
  RuleKey key(const Tree<Forest>& tree, int node) { return keys_(tree, node); }
  int level(int node) const { return forest_[node].level; }
  int width(int node) const { return forest_[node].source_end - forest_[node].source_begin; }

 private:
  const Pairs pairs_;
  PhraseRuleKeys keys_;
  PhraseForest forest_;
};

}  // namespace hedgerow
