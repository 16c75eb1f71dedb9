#include "translate/decoder/scorer.h"

#include <cmath>

namespace hedgerow {

// A rule takes some 140 bytes, in each of two caches, so these bound the memory of a long run.
constexpr size_t kMaxKeptRules = 600'000, kMaxKeptEstimates = 1 << 20;

void Scorer::set_weights(std::vector<double> weights) {
  if (weights.size() != first_grammar_feature() + grammar_features_)
    throw std::invalid_argument("each feature needs a weight");
  weights_ = std::move(weights);
  forget();
}

void Scorer::set_rule_limit(size_t limit) {
  if (std::exchange(rule_limit_, limit) != limit) forget();
}

void Scorer::forget() {
  cache_ = std::make_unique<Cache>();
  old_cache_ = std::make_unique<Cache>();
  best_estimates_.clear();
}

void Scorer::start_sentence(const Hypergraph& graph) {
  if (weights_.empty()) throw std::logic_error("the weights must be set first");
  graph_ = &graph;
  reader_ = graph.grammar->reader.get();
  const bool is_renumbered = vocabulary_.follow(graph.grammar->reader);
  if (is_renumbered) forget();
  features.start_sentence(graph, is_renumbered);
  for_sentence_.release();
  by_place_.clear();
  by_bundle_.assign(graph.grammar->bundles.size(), {});
  if (cache_->rules > kMaxKeptRules) old_cache_ = std::exchange(cache_, std::make_unique<Cache>());
  if (best_estimates_.size() > kMaxKeptEstimates) best_estimates_.clear();
}

float Scorer::best_estimate(uint32_t bundle) {
  auto [estimate, is_new] = best_estimates_.insert(graph_->grammar->bundles[bundle].key);
  if (is_new) estimate = static_cast<float>(find_rules(bundle).front().estimate);
  return estimate;
}

void Scorer::prefetch(std::span<const uint32_t> numbers) {
  const std::vector<Bundle>& bundles = graph_->grammar->bundles;
  for (uint32_t b : numbers) cache_->bundles.prefetch(bundles[b].key);
  for (uint32_t b : numbers) {
    const auto* rules = cache_->bundles.find(bundles[b].key);
    if (!rules) continue;
    // The first rule itself lies just after the list.
    prefetch_slot(rules->data()), prefetch_slot(rules->data() + rules->size());
    if (rules->size() > 2) prefetch_slot(rules->data() + 2);
  }
}

void Scorer::prefetch_ngrams(Rule rule) {
  const auto target = rule.target();
  for (size_t i = 1; lm_ && i < target.size(); ++i)
    if (target[i - 1] >= kFirstWord && target[i] >= kFirstWord)
      lm_->backend().prefetch(vocabulary_.lm_word(target[i - 1]), vocabulary_.lm_word(target[i]));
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
  constexpr size_t kAhead = 8;
  for (size_t at = 0, asked = 0; at < rules.size(); ++at) {
    for (; asked < std::min(rules.size(), at + kAhead); ++asked) prefetch_ngrams(rules[asked]);
    const Rule rule = rules[at];
    double total = 0;
    for_each_feature(rule, edge, [&](size_t id, double value) { total += weights_[id] * value; });
    const bool is_full = limit && best_.size() == limit;
    const double guess =
        features.empty() ? 0 : weigh(features.estimate(*graph_, kNone, rule, edge));
    if (is_full && lm_weight() >= 0 && total + guess < best_.front().estimate) continue;
    FragmentState state;
    const float lm = join(rule, edge, [&](int) -> const FragmentState& { return unseen; }, state);
    const ScoredRule scored{rule, total, total + guess + lm_weight() * lm,
                            static_cast<float>(guess)};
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
  Cache& cache = *cache_;
  if (const auto* found = cache.bundles.find(bundle.key)) return *found;
  const auto* old = old_cache_->bundles.find(bundle.key);
  if (!old) {
    graph_->grammar->unpack(number, unpacked_);
    rank(unpacked_.rules, {number, 0, 0, kNone, 0, kNone, kNone}, rule_limit_);
  }
  const auto kept = copy_to<ScoredRule>(cache.memory, old ? *old : best_);
  for (ScoredRule& each : kept)
    each.rule =
        Rule(copy_to<int32_t>(cache.memory, {each.rule.data(), reader_->length(each.rule)}).data());
  cache.rules += kept.size();
  return cache.bundles[bundle.key] = kept;
}

std::span<const ScoredRule> Scorer::with_forbidden_last(std::span<const ScoredRule> rules) {
  constexpr double kPenalty = 100;
  if (forbidden_.empty()) return rules;
  const auto is_number = [](std::string_view word) {
    return !word.empty() && '0' <= word[0] && word[0] <= '9';
  };
  const bool forbids_numbers = std::ranges::any_of(forbidden_, is_number);
  const auto is_forbidden = [&](Symbol symbol) {
    if (symbol < kFirstWord) return false;
    const std::string_view word = vocabulary_.text(symbol);
    return (forbids_numbers && is_number(word)) || std::ranges::count(forbidden_, word) > 0;
  };
  const auto own = copy_to<ScoredRule>(for_sentence_, rules);
  for (ScoredRule& each : own)
    if (std::ranges::any_of(each.rule.target(), is_forbidden))
      each.score -= kPenalty, each.estimate -= kPenalty;
  std::ranges::stable_sort(own, std::greater{}, &ScoredRule::estimate);
  return own;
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

// The edges of a bundle that have their words at the same positions share one ranking.
std::span<const ScoredRule> Scorer::rules_in_place(uint32_t node, const Hypergraph::Edge& edge) {
  constexpr size_t kRulesRanked = 30;
  if (!graph_->is_real(node)) return rules(edge);
  uint64_t key = scramble(edge.bundle + 1);
  int at = graph_->nodes[node].begin;
  for (uint32_t tail : graph_->tails_of(edge)) {
    if (!graph_->is_real(tail)) return rules(edge);
    if (at < graph_->nodes[tail].begin) key = combine(key, at);
    at = graph_->nodes[tail].end;
  }
  if (at < graph_->nodes[node].end) key = combine(key, at);
  if (edge.depends_on_input()) key = combine(key, &edge - graph_->edges.data());
  if (const auto* found = by_place_.find(key)) return *found;

  const auto all = copy_to<ScoredRule>(for_sentence_, rules(edge));
  const auto best = all.first(std::min(kRulesRanked, all.size()));
  for (ScoredRule& each : best) {
    const auto guess = static_cast<float>(weigh(features.estimate(*graph_, node, each.rule, edge)));
    each.estimate += guess - std::exchange(each.guess, guess);
  }
  std::ranges::stable_sort(best, std::greater{}, &ScoredRule::estimate);
  return by_place_[key] = all;
}

}  // namespace hedgerow
