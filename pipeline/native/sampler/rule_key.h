// Names a rule of a phrase forest by a 64-bit key, in time proportional to its gaps. Two rules
// share a key if they read the same, wherever they occur.
#pragma once

#include <algorithm>

#include "rules/notation.h"
#include "sampler/phrase_forest.h"
#include "sampler/tree.h"

namespace hedgerow {

// The low byte of a key is the rule's length, so that a count table alone says which restaurant
// each rule sits in. All rules from this length up share the last one.
constexpr int kLongestRestaurant = 255;

struct RuleKey {
  uint64_t key;
  int length;  // Words on both sides, plus scope (Chung et al. 2014, section 5.2).
};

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
  explicit PhraseRuleKeys(const Pairs& pairs) : source_(pairs.source), target_(pairs.target) {}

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
    tree.for_each_gap(root, [&](int node) {
      const auto& gap = forest[node];
      source_hash = combine(source_hash, source_.span(at, gap.source_begin));
      // No word before a gap means one more free position: a unit of scope.
      length += std::max(1, gap.source_begin - at);
      at = gap.source_end;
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
    return {(hash & ~uint64_t{255}) | std::min(length, kLongestRestaurant), length};
  }

 private:
  struct TargetGap {
    int begin, end, number;
  };

  SideHashes source_, target_;
  std::vector<TargetGap> gaps_;
};

}  // namespace hedgerow
