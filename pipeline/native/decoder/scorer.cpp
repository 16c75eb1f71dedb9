#include "decoder/scorer.h"

#include <cmath>

namespace hedgerow {

// Bounds the memory of a long run to some tens of megabytes.
constexpr size_t kMaxKeptRules = 1 << 20;

void Scorer::set_weights(std::vector<double> weights) {
  if (weights.size() != feature_count()) throw std::invalid_argument("each feature needs a weight");
  weights_ = std::move(weights);
  forget();
}

void Scorer::forget() {
  sorted_.clear();
  kept_.clear();
  kept_rules_ = 0;
}

void Scorer::start_sentence(const Hypergraph& graph) {
  graph_ = &graph;
  vocabulary_.start_sentence(graph.new_words);
  if (weights_.empty()) throw std::logic_error("the weights must be set first");
  for_sentence_.clear();
  if (kept_rules_ > kMaxKeptRules) forget();
}

ScoredRule Scorer::score(Rule rule, const Hypergraph::Edge& edge) {
  // A gap hides the words before it from those after it.
  FragmentState unseen, state;
  unseen.closed = true;
  double total = 0;
  for_each_feature(rule, edge, [&](size_t id, double value) { total += weights_[id] * value; });
  const float lm = join(rule, edge, [&](int) -> const FragmentState& { return unseen; }, state);
  return {rule, total, total + lm_weight() * lm};
}

double Scorer::best_estimate(uint32_t bundle) {
  const Hypergraph::Edge edge{bundle, 0, 0, kNone, 0, kNone, kNone};
  double best = -INFINITY;
  grammar_.for_each_rule(bundle,
                         [&](Rule rule) { best = std::max(best, score(rule, edge).estimate); });
  return best;
}

std::span<const ScoredRule> Scorer::rules(const Hypergraph::Edge& edge) {
  const bool depends_on_input =
      edge.copy != kNone || edge.input_cost != 0 || edge.only_rule != kNone;
  const uint64_t key = scramble(edge.bundle + 1);
  if (const auto* found = depends_on_input ? nullptr : sorted_.find(key)) return *found;

  std::vector<ScoredRule>& rules = (depends_on_input ? for_sentence_ : kept_).emplace_back();
  if (edge.only_rule == kNone) rules.reserve(grammar_.bundles[edge.bundle].size);
  uint32_t place = 0;
  grammar_.for_each_rule(edge.bundle, [&](Rule rule) {
    if (edge.only_rule == kNone || edge.only_rule == place++) rules.push_back(score(rule, edge));
  });
  std::stable_sort(rules.begin(), rules.end(),
                   [](const auto& a, const auto& b) { return a.estimate > b.estimate; });
  if (depends_on_input) return rules;
  kept_rules_ += rules.size();
  return sorted_[key] = rules;
}

}  // namespace hedgerow
