// The linear model: what each rule is worth under the current weights.
#pragma once

#include <memory_resource>
#include <optional>

#include "decoder/hypergraph.h"
#include "decoder/vocabulary.h"
#include "lm/fragment.h"

namespace hedgerow {

// The decoder's own features. Those of the grammar are numbered after them.
enum OwnFeature { kLmFeature, kLmUnknownFeature, kWordsFeature, kLatticeFeature, kOwnFeatures };

struct ScoredRule {
  Rule rule;
  double score;     // Every feature but the LM's log probability.
  double estimate;  // With the LM's score of the rule's own words.
};

class Scorer {
 public:
  // `lm` may be null.
  Scorer(const Index& index, Vocabulary& vocabulary, CachedLm* lm)
      : feature_count_(kOwnFeatures + index.features.size()), vocabulary_(vocabulary), lm_(lm) {}

  void set_weights(std::vector<double> weights);
  // How many rules of a bundle are kept. 0 is all.
  void set_rule_limit(size_t limit);
  double weight(size_t feature) const { return weights_[feature]; }
  double lm_weight() const { return weights_[kLmFeature]; }

  // Spans from rules() last until the next call of this.
  void start_sentence(const Hypergraph& graph);

  // The edge's rules, best estimate first. They are unpacked when a bundle is first used.
  std::span<const ScoredRule> rules(const Hypergraph::Edge& edge) {
    return edge.depends_on_input() ? rules_for_input(edge) : rules(edge.bundle);
  }

  // The same, apart from any input.
  std::span<const ScoredRule> rules(uint32_t bundle) {
    if (by_bundle_[bundle].empty()) by_bundle_[bundle] = find_rules(bundle);
    return by_bundle_[bundle];
  }

  // The estimate of each bundle's best rule.
  std::vector<float> best_estimates();

  // Calls visit(feature, value) for every feature but the LM's log probability.
  template <class Visit>
  void for_each_feature(Rule rule, const Hypergraph::Edge& edge, Visit&& visit) {
    const auto ids = reader_->feature_ids(rule);
    for (size_t i = 0; i < ids.size(); ++i) visit(kOwnFeatures + ids[i], rule.value(i));
    if (edge.input_cost != 0) visit(kLatticeFeature, edge.input_cost);
    graph_->for_each_target(rule, edge, [&](Symbol symbol) {
      if (symbol < kFirstWord) return;
      visit(kWordsFeature, 1);
      if (lm_ && vocabulary_.lm_word(symbol) == kUnknownWord) visit(kLmUnknownFeature, 1);
    });
  }

  // What the LM's log probability gains when the rule joins its tails. `tail(gap)` gives the state
  // of each.
  template <class Tail>
  float join(Rule rule, const Hypergraph::Edge& edge, Tail&& tail, FragmentState& state) {
    if (!lm_) return 0;
    FragmentScorer scorer(*lm_, state);
    graph_->for_each_target(rule, edge, [&](Symbol symbol) {
      if (symbol < 0) scorer.fragment(tail(~symbol));
      else score_terminal(scorer, symbol);
    });
    return scorer.change();
  }

  // The same for a rule that may have holes. `tail(symbol)` gives the state of a gap's piece. Each
  // piece but the last goes to `finished`.
  template <class Tail>
  float join_pieces(Rule rule, const Hypergraph::Edge& edge, Tail&& tail, FragmentState& state,
                    std::vector<FragmentState>& finished) {
    if (!lm_) return 0;
    FragmentScorer scorer(*lm_, state);
    graph_->for_each_target(rule, edge, [&](Symbol symbol) {
      if (symbol < 0) scorer.fragment(tail(symbol));
      else if (symbol == kHole) finished.push_back(state), scorer.restart();
      else score_terminal(scorer, symbol);
    });
    return scorer.change();
  }

  // The same, one step at a time. `what` is a terminal symbol or the state of a tail.
  template <class What>
  float append(FragmentState& state, const What& what) {
    if (!lm_) return 0;
    const FragmentState before = state;
    FragmentScorer scorer(*lm_, state);
    scorer.fragment(before);
    if constexpr (std::is_same_v<What, FragmentState>) scorer.fragment(what);
    else score_terminal(scorer, what);
    return scorer.change();
  }

  // The same for three fragments in a row.
  float between(const FragmentState& before, const FragmentState& middle,
                const FragmentState& after) {
    if (!lm_) return 0;
    FragmentState state;
    FragmentScorer scorer(*lm_, state);
    for (const FragmentState* each : {&before, &middle, &after}) scorer.fragment(*each);
    return scorer.change();
  }

 private:
  // Scored rules, kept from one input to the next.
  struct Cache {
    FlatMap<std::span<const ScoredRule>> bundles;
    std::pmr::monotonic_buffer_resource memory;
    size_t rules = 0;

    void clear();
  };

  void score_terminal(FragmentScorer& scorer, Symbol symbol) {
    if (symbol >= kFirstWord) scorer.word(vocabulary_.lm_word(symbol));
    else if (symbol == kSentenceBegin) scorer.begin_sentence();
    else if (symbol == kSentenceEnd) scorer.end_sentence(vocabulary_.lm_word(kSentenceEnd));
  }
  void rank(std::span<const Rule> rules, const Hypergraph::Edge& edge, size_t limit);
  std::span<const ScoredRule> find_rules(uint32_t bundle);
  std::span<const ScoredRule> rules_for_input(const Hypergraph::Edge& edge);
  void forget();

  const size_t feature_count_;
  Vocabulary& vocabulary_;
  CachedLm* lm_;
  std::vector<double> weights_;
  size_t rule_limit_ = 0;
  const Hypergraph* graph_ = nullptr;
  const RuleReader* reader_ = nullptr;

  // Bundles that the limit has cut are costly to make again, so the others do not crowd them out.
  Cache whole_, cut_;
  FlatMap<float> best_estimates_;
  std::vector<std::span<const ScoredRule>> by_bundle_;
  std::pmr::monotonic_buffer_resource for_sentence_;
  Grammar::Unpacked unpacked_;
  std::vector<ScoredRule> best_;
};

}  // namespace hedgerow
