// The members of Partition. Only the file that names the kinds of forest includes this.
#pragma once

#include "learn/sampler/metropolis_hastings.h"
#include "learn/sampler/partition.h"
#include "learn/sampler/top_down.h"

namespace hedgerow {
namespace detail {

template <class Forests>
struct CountedRules {
  using Rule = RuleModel::Rule;
  RuleModel& counts;
  Forests& forests;

  Rule rule(const auto& tree, int node) { return counts.rule(forests.key(tree, node)); }
  double log_probability(Rule rule) const { return counts.log_probability(rule); }
  void add(Rule rule) { counts.add(rule); }
  void remove(Rule rule) { counts.remove(rule); }
};

template <class Forests>
struct Stratum {
  const Forests& forests;
  StratumLimits limits;

  bool edge_is_free(int node) const { return forests.level(node) <= limits.level; }
  bool cut_is_free(int node) const {
    return edge_is_free(node) && forests.width(node) <= limits.cut_span;
  }
};

inline KeyCounts nonzero(const FlatMap<int32_t>& table) {
  KeyCounts result;
  table.for_each([&](uint64_t key, int32_t count) {
    if (count == 0) return;
    result.keys.push_back(static_cast<int64_t>(key));
    result.counts.push_back(count);
  });
  return result;
}

}  // namespace detail

template <class Forests>
RuleModel& Partition<Forests>::model() const {
  if (!model_) throw std::logic_error("synchronize() must come first");
  return *model_;
}

template <class Forests>
void Partition<Forests>::initialize(uint64_t seed) {
  trees_ = {};
  for (size_t row = 0; row < pairs_.size(); ++row) {
    forests_.select(row);
    Random random(seed, 0, pairs_.line[row]);
    tree_.initialize(random);
    tree_.save(trees_);
  }
}

template <class Forests>
void Partition<Forests>::load(const Strings& trees) {
  if (trees.size() != pairs_.size()) throw std::invalid_argument("each pair needs one tree");
  trees_ = {};
  for (size_t row = 0; row < trees.size(); ++row) trees_.add(trees[row]);
}

template <class Forests>
KeyCounts Partition<Forests>::recount() {
  FlatMap<int32_t> counts;
  for (size_t row = 0; row < trees_.size(); ++row) {
    forests_.select(row);
    tree_.load(trees_[row]);
    tree_.for_each_rule([&](int node) { ++counts[forests_.key(tree_, node).key]; });
  }
  return detail::nonzero(counts);
}

template <class Forests>
void Partition<Forests>::synchronize(Hyperparameters prior, CountSnapshot snapshot,
                                     std::span<const Restaurant> restaurants) {
  model_ = std::make_unique<RuleModel>(prior, snapshot, restaurants);
}

template <class Forests>
void Partition<Forests>::count_own_rules() {
  const auto [keys, counts] = recount();
  for (size_t i = 0; i < keys.size(); ++i)
    model().count_own(static_cast<uint64_t>(keys[i]), static_cast<int32_t>(counts[i]));
}

template <class Forests>
void Partition<Forests>::sweep(uint64_t seed, int iteration, StratumLimits limits,
                               Algorithm algorithm) {
  detail::CountedRules<Forests> rules{model(), forests_};
  const detail::Stratum<Forests> stratum{forests_, limits};
  TopDownSampler top_down(tree_, rules, stratum, algorithm != Algorithm::kNaive);
  MetropolisHastingsSampler metropolis_hastings(tree_, rules, stratum);
  StringsBuilder next;
  next.values.reserve(trees_.values.size());
  for (size_t row = 0; row < trees_.size(); ++row) {
    forests_.select(row);
    tree_.load(trees_[row]);
    Random random(seed, iteration, pairs_.line[row]);
    algorithm == Algorithm::kMetropolisHastings ? metropolis_hastings.sweep(random)
                                                : top_down.sweep(random);
    rules.counts.end_sentence();
    tree_.save(next);
  }
  trees_ = std::move(next);
}

template <class Forests>
KeyCounts Partition<Forests>::changes() const {
  return detail::nonzero(model().changes());
}

}  // namespace hedgerow
