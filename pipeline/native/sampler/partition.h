// The sampler on one partition of the corpus. It keeps only the current trees, and rebuilds each
// forest when its turn comes, which is cheaper than storing it.
#pragma once

#include <memory>

#include "sampler/rule_model.h"

namespace hedgerow {

struct KeyCounts {
  std::vector<int64_t> keys, counts;
};

// Which variables a sweep may change (Chung et al. 2014, section 5.3).
struct StratumLimits {
  int level;     // Nodes above this level keep their edges and stay cut.
  int cut_span;  // Nodes over more source words than this stay cut.
};

// The naive sampler is the top-down one without its density factor.
enum class Algorithm { kTopDown, kNaive, kMetropolisHastings };

class Partition {
 public:
  // The batch must outlive the partition.
  Partition(const Pairs& pairs, bool keys_by_sides)
      : pairs_(pairs), keys_(pairs, keys_by_sides), tree_(forest_) {}

  void initialize(uint64_t seed);
  void load(const Strings& trees);
  const StringsBuilder& trees() const { return trees_; }

  // The rules of the current trees, counted from scratch.
  KeyCounts recount();

  // Starts a round: the snapshot must count the current trees, among those of all partitions.
  void synchronize(Hyperparameters prior, CountSnapshot snapshot,
                   std::span<const Restaurant> restaurants);
  void sweep(uint64_t seed, int iteration, StratumLimits limits, Algorithm algorithm);
  // What the sweeps since synchronize() changed.
  KeyCounts changes() const;

 private:
  void select(size_t row);
  RuleModel& model() const;

  const Pairs pairs_;
  PhraseRuleKeys keys_;
  PhraseForest forest_;
  Tree<PhraseForest> tree_;
  StringsBuilder trees_;
  std::unique_ptr<RuleModel> model_;
};

}  // namespace hedgerow
