// The linear model: what each rule is worth under the current weights.
#pragma once

#include <cmath>
#include <memory_resource>
#include <numeric>
#include <optional>

#include "learn/lm/fragment.h"
#include "translate/decoder/feature_set.h"
#include "translate/decoder/vocabulary.h"

namespace hedgerow {

// The decoder's own features. The values of its FeatureSet come next, and then the grammar's.
enum OwnFeature { kLmFeature, kLmUnknownFeature, kWordsFeature, kLatticeFeature, kOwnFeatures };

struct ScoredRule {
  Rule rule;
  double score;     // All but the LM's log probability and the FeatureSet.
  double estimate;  // With their guesses from the rule's own words.
  float guess;      // The FeatureSet's part of that.
};

class Scorer {
 public:
  // `lm` may be null.
  Scorer(const Index& index, Vocabulary& vocabulary, CachedLm* lm)
      : grammar_features_(index.features.size()), vocabulary_(vocabulary), lm_(lm) {
    forget();
  }

  void set_weights(std::vector<double> weights);
  // How many rules of a bundle are kept. 0 is all.
  void set_rule_limit(size_t limit);
  // A rule that writes one of these words is then used only where no other can be. If one starts
  // with a digit, that holds for all such words. It lasts until it is set again.
  void forbid(std::vector<std::string> words) { forbidden_ = std::move(words); }
  double weight(size_t feature) const { return weights_[feature]; }
  double lm_weight() const { return weights_[kLmFeature]; }

  // What a unit of log probability weighs in the LM and in the features like it.
  double context_weight() const {
    return std::abs(lm_weight()) + features.lm_weight(std::span(weights_).subspan(kOwnFeatures));
  }
  // Takes values of the FeatureSet.
  double weigh(std::span<const float> values) const {
    return std::inner_product(values.begin(), values.end(), weights_.begin() + kOwnFeatures, 0.0);
  }
  size_t first_grammar_feature() const { return kOwnFeatures + features.values(); }

  // Spans from rules() last until the next call of this.
  void start_sentence(const Hypergraph& graph);

  // The edge's rules, best estimate first. They are unpacked when a bundle is first used.
  std::span<const ScoredRule> rules(const Hypergraph::Edge& edge) {
    return edge.depends_on_input() ? rules_for_input(edge) : rules(edge.bundle);
  }

  // The same at its place in the input, if a Feature can tell more there. `node` is its head.
  std::span<const ScoredRule> rules(uint32_t node, const Hypergraph::Edge& edge) {
    return features.reads_links() ? rules_in_place(node, edge) : rules(edge);
  }

  // The same, apart from any input.
  std::span<const ScoredRule> rules(uint32_t bundle) {
    if (by_bundle_[bundle].empty()) by_bundle_[bundle] = with_forbidden_last(find_rules(bundle));
    return by_bundle_[bundle];
  }

  // That of the bundle's best rule, whatever is forbidden.
  float best_estimate(uint32_t bundle);

  // Starts to load the rules of these bundles, so that the waits for memory overlap.
  void prefetch(std::span<const uint32_t> bundles);

  // Calls visit(feature, value) for each feature of ScoredRule::score.
  template <class Visit>
  void for_each_feature(Rule rule, const Hypergraph::Edge& edge, Visit&& visit) {
    const auto ids = reader_->feature_ids(rule);
    for (size_t i = 0; i < ids.size(); ++i) visit(first_grammar_feature() + ids[i], rule.value(i));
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

  FeatureSet features;

 private:
  // Scored rules, kept from one input to the next.
  struct Cache {
    FlatMap<std::span<const ScoredRule>> bundles;
    std::pmr::monotonic_buffer_resource memory;
    size_t rules = 0;
  };

  void score_terminal(FragmentScorer<kMaxOrder>& scorer, Symbol symbol) {
    if (symbol >= kFirstWord) scorer.word(vocabulary_.lm_word(symbol));
    else if (symbol == kSentenceBegin) scorer.begin_sentence();
    else if (symbol == kSentenceEnd) scorer.end_sentence(vocabulary_.lm_word(kSentenceEnd));
  }
  void prefetch_ngrams(Rule rule);
  void rank(std::span<const Rule> rules, const Hypergraph::Edge& edge, size_t limit);
  std::span<const ScoredRule> find_rules(uint32_t bundle);
  std::span<const ScoredRule> with_forbidden_last(std::span<const ScoredRule> rules);
  std::span<const ScoredRule> rules_for_input(const Hypergraph::Edge& edge);
  std::span<const ScoredRule> rules_in_place(uint32_t node, const Hypergraph::Edge& edge);
  void forget();

  const size_t grammar_features_;
  Vocabulary& vocabulary_;
  CachedLm* lm_;
  std::vector<double> weights_;
  size_t rule_limit_ = 0;
  std::vector<std::string> forbidden_;
  const Hypergraph* graph_ = nullptr;
  const RuleReader* reader_ = nullptr;

  // A full cache becomes the old one. What is used again moves on, so common bundles always stay.
  std::unique_ptr<Cache> cache_, old_cache_;
  FlatMap<float> best_estimates_;
  std::vector<std::span<const ScoredRule>> by_bundle_;
  FlatMap<std::span<const ScoredRule>> by_place_;
  std::pmr::monotonic_buffer_resource for_sentence_;
  Grammar::Unpacked unpacked_;
  std::vector<ScoredRule> best_;
};

}  // namespace hedgerow
