// The sampler on one partition of the corpus. It keeps only the current trees, and rebuilds each
// forest when its turn comes, which is cheaper than storing it.
#pragma once

#include <memory>

#include "learn/sampler/rule_model.h"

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

// Forests is PhraseDecompositions or Derivations.
template <class Forests>
class Partition {
 public:
  // The batch must outlive the partition.
  template <class... More>
  explicit Partition(const Pairs& pairs, const More&... more)
      : pairs_(pairs), forests_(pairs, more...), tree_(forests_.forest()) {}

  void initialize(uint64_t seed);
  void load(const Strings& trees);
  const StringsBuilder& trees() const { return trees_; }

  // The rules of the current trees, counted from scratch.
  KeyCounts recount();

  // Starts a round: the snapshot must count the current trees, among those of all partitions.
  void synchronize(Hyperparameters prior, CountSnapshot snapshot,
                   std::span<const Restaurant> restaurants);
  // Follows synchronize() if the snapshot leaves out rare rules.
  void count_own_rules();
  void sweep(uint64_t seed, int iteration, StratumLimits limits, Algorithm algorithm);
  // What the sweeps since synchronize() changed.
  KeyCounts changes() const;

 private:
  RuleModel& model() const;

  const Pairs pairs_;
  Forests forests_;
  Tree<typename Forests::Forest> tree_;
  StringsBuilder trees_;
  std::unique_ptr<RuleModel> model_;
};

}  // namespace hedgerow
