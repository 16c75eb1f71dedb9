#include "sampler/partition.h"

#include "sampler/metropolis_hastings.h"
#include "sampler/top_down.h"

namespace hedgerow {
namespace {

struct PhraseModel {
  using Rule = RuleModel::Rule;

  RuleModel& counts;
  PhraseRuleKeys& keys;

  Rule rule(const Tree<PhraseForest>& tree, int node) { return counts.rule(keys(tree, node)); }
  double log_probability(Rule rule) const { return counts.log_probability(rule); }
  void add(Rule rule) { counts.add(rule); }
  void remove(Rule rule) { counts.remove(rule); }
};

struct PhraseStratum {
  const PhraseForest& forest;
  StratumLimits limits;

  bool edge_is_free(int node) const { return forest[node].level <= limits.level; }
  bool cut_is_free(int node) const {
    return edge_is_free(node) &&
           forest[node].source_end - forest[node].source_begin <= limits.cut_span;
  }
};

KeyCounts nonzero(const FlatMap<int32_t>& table) {
  KeyCounts result;
  table.for_each([&](uint64_t key, int32_t count) {
    if (count == 0) return;
    result.keys.push_back(static_cast<int64_t>(key));
    result.counts.push_back(count);
  });
  return result;
}

}  // namespace

void Partition::select(size_t row) {
  keys_.select(row);
  forest_.build(keys_.source_words(row), keys_.target_words(row), pairs_.links(row));
}

RuleModel& Partition::model() const {
  if (!model_) throw std::logic_error("synchronize() must come first");
  return *model_;
}

void Partition::initialize(uint64_t seed) {
  trees_ = {};
  for (size_t row = 0; row < pairs_.size(); ++row) {
    select(row);
    Random random(seed, 0, pairs_.line[row]);
    tree_.initialize(random);
    tree_.save(trees_);
  }
}

void Partition::load(const Strings& trees) {
  if (trees.size() != pairs_.size()) throw std::invalid_argument("each pair needs one tree");
  trees_ = {};
  for (size_t row = 0; row < trees.size(); ++row) trees_.add(trees[row]);
}

KeyCounts Partition::recount() {
  FlatMap<int32_t> counts;
  for (size_t row = 0; row < trees_.size(); ++row) {
    select(row);
    tree_.load(trees_[row]);
    tree_.for_each_rule([&](int node) { ++counts[keys_(tree_, node).key]; });
  }
  return nonzero(counts);
}

void Partition::synchronize(Hyperparameters prior, CountSnapshot snapshot,
                            std::span<const Restaurant> restaurants) {
  model_ = std::make_unique<RuleModel>(prior, snapshot, restaurants);
}

void Partition::sweep(uint64_t seed, int iteration, StratumLimits limits, Algorithm algorithm) {
  PhraseModel phrase_model{model(), keys_};
  const PhraseStratum stratum{forest_, limits};
  TopDownSampler top_down(tree_, phrase_model, stratum, algorithm != Algorithm::kNaive);
  MetropolisHastingsSampler metropolis_hastings(tree_, phrase_model, stratum);
  StringsBuilder next;
  next.values.reserve(trees_.values.size());
  for (size_t row = 0; row < trees_.size(); ++row) {
    select(row);
    tree_.load(trees_[row]);
    Random random(seed, iteration, pairs_.line[row]);
    algorithm == Algorithm::kMetropolisHastings ? metropolis_hastings.sweep(random)
                                                : top_down.sweep(random);
    phrase_model.counts.end_sentence();
    tree_.save(next);
  }
  trees_ = std::move(next);
}

KeyCounts Partition::changes() const { return nonzero(model().changes()); }

}  // namespace hedgerow
