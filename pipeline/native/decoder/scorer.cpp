#include "decoder/scorer.h"

#include <cmath>

namespace hedgerow {

// A rule takes some 130 bytes, so these bound the memory of a long run.
constexpr size_t kMaxKeptRules = 1 << 20, kMaxKeptUnderLimit = 1 << 18, kMaxCutRules = 1 << 19;

void Scorer::Cache::clear() {
  bundles.clear();
  memory.release();
  rules = 0;
}

void Scorer::set_weights(std::vector<double> weights) {
  if (weights.size() != feature_count_) throw std::invalid_argument("each feature needs a weight");
  weights_ = std::move(weights);
  forget();
}

void Scorer::set_rule_limit(size_t limit) {
  if (std::exchange(rule_limit_, limit) != limit) forget();
}

void Scorer::forget() {
  whole_.clear();
  cut_.clear();
  best_estimates_.clear();
}

void Scorer::start_sentence(const Hypergraph& graph) {
  if (weights_.empty()) throw std::logic_error("the weights must be set first");
  graph_ = &graph;
  reader_ = graph.grammar->reader.get();
  if (vocabulary_.follow(graph.grammar->reader)) forget();
  for_sentence_.release();
  by_bundle_.assign(graph.grammar->bundles.size(), {});
  if (whole_.rules > (rule_limit_ ? kMaxKeptUnderLimit : kMaxKeptRules)) whole_.clear();
  if (cut_.rules > kMaxCutRules) cut_.clear();
  if (best_estimates_.size() > kMaxKeptRules) best_estimates_.clear();
}

// Few of these bundles make an edge, so the rules of a small one are not kept.
std::vector<float> Scorer::best_estimates() {
  constexpr size_t kAhead = 16, kFewRules = 4;
  const std::vector<Bundle>& bundles = graph_->grammar->bundles;
  std::vector<float> best(bundles.size());
  for (uint32_t b = 0; b < best.size(); ++b) {
    if (b + kAhead < best.size()) best_estimates_.prefetch(bundles[b + kAhead].key);
    auto [estimate, is_new] = best_estimates_.insert(bundles[b].key);
    if (is_new && bundles[b].size > kFewRules) {
      estimate = static_cast<float>(rules(b).front().estimate);
    } else if (is_new) {
      graph_->grammar->unpack(b, unpacked_);
      rank(unpacked_.rules, {b, 0, 0, kNone, 0, kNone, kNone}, 1);
      estimate = static_cast<float>(best_.front().estimate);
    }
    best[b] = estimate;
  }
  return best;
}

// Leaves the best of these rules in `best_`, in order. Under a limit that is a heap with the worst
// on top, and a rule that is worse even before the LM has lowered its score is not shown to the LM.
void Scorer::rank(std::span<const Rule> rules, const Hypergraph::Edge& edge, size_t limit) {
  const auto is_better = [&](const ScoredRule& a, const ScoredRule& b) {
    return a.estimate != b.estimate ? a.estimate > b.estimate : reader_->precedes(a.rule, b.rule);
  };
  // A gap hides the words before it from those after it.
  FragmentState unseen;
  unseen.closed = true;
  vocabulary_.catch_up();
  best_.clear();
  for (const Rule rule : rules) {
    double total = 0;
    for_each_feature(rule, edge, [&](size_t id, double value) { total += weights_[id] * value; });
    const bool is_full = limit && best_.size() == limit;
    if (is_full && lm_weight() >= 0 && total < best_.front().estimate) continue;
    FragmentState state;
    const float lm = join(rule, edge, [&](int) -> const FragmentState& { return unseen; }, state);
    const ScoredRule scored{rule, total, total + lm_weight() * lm};
    if (!is_full) {
      best_.push_back(scored);
      if (best_.size() == limit) std::ranges::make_heap(best_, is_better);
    } else if (is_better(scored, best_.front())) {
      std::ranges::pop_heap(best_, is_better);
      best_.back() = scored;
      std::ranges::push_heap(best_, is_better);
    }
  }
  if (best_.size() > 1) std::ranges::stable_sort(best_, is_better);
}

template <class T>
static std::span<T> copy_to(std::pmr::memory_resource& memory, std::span<const T> values) {
  T* copy = static_cast<T*>(memory.allocate(values.size_bytes(), alignof(T)));
  std::uninitialized_copy(values.begin(), values.end(), copy);
  return {copy, values.size()};
}

std::span<const ScoredRule> Scorer::find_rules(uint32_t number) {
  const Bundle& bundle = graph_->grammar->bundles[number];
  Cache& cache = rule_limit_ && bundle.size > rule_limit_ ? cut_ : whole_;
  if (const auto* found = cache.bundles.find(bundle.key)) return *found;
  graph_->grammar->unpack(number, unpacked_);
  rank(unpacked_.rules, {number, 0, 0, kNone, 0, kNone, kNone}, rule_limit_);
  const auto kept = copy_to<ScoredRule>(cache.memory, best_);
  for (ScoredRule& each : kept)
    each.rule =
        Rule(copy_to<int32_t>(cache.memory, {each.rule.data(), reader_->length(each.rule)}).data());
  cache.rules += kept.size();
  return cache.bundles[bundle.key] = kept;
}

std::span<const ScoredRule> Scorer::rules_for_input(const Hypergraph::Edge& edge) {
  if (edge.only_rule != kNone) {
    rank(graph_->grammar->rules(edge.bundle).subspan(edge.only_rule, 1), edge, rule_limit_);
  } else if (edge.copy != kNone) {
    rank(graph_->grammar->rules(edge.bundle), edge, rule_limit_);
  } else {  // The input's cost is the same for every rule, so the best ones stay the best.
    const auto kept = rules(edge.bundle);
    unpacked_.rules.clear();
    for (const ScoredRule& each : kept) unpacked_.rules.push_back(each.rule);
    rank(unpacked_.rules, edge, rule_limit_);
  }
  return copy_to<ScoredRule>(for_sentence_, best_);
}

}  // namespace hedgerow
