// Translates one input at a time: parse, then search. A Decoder belongs to one thread; any number
// of them can share an Index and an NgramTable. A hypergraph stays on the thread that parsed it.
#pragma once

#include "read/trees/forest.h"
#include "translate/decoder/cube_pruning.h"
#include "translate/decoder/parser.h"
#include "translate/decoder/readout.h"

namespace hedgerow {

class Decoder {
 public:
  // `lm` may be null. The LM cache holds 2^cache_bits answers.
  Decoder(const Index& index, std::string_view goal_label, const LmBackend* lm,
          std::optional<Peer> lm_peer, int cache_bits);

  // Before the weights are set. It must outlive the decoder.
  void add_feature(Feature& feature) { scorer_.features.add(feature); }
  void set_weights(std::vector<double> weights) { scorer_.set_weights(std::move(weights)); }
  // The limit that searches will have, so that a pruned parse can prepare their rules.
  void set_rule_limit(size_t limit) { scorer_.set_rule_limit(limit); }
  void forbid(std::vector<std::string> words) { scorer_.forbid(std::move(words)); }
  // Each translation lists the rules that have this feature.
  void note_feature(size_t feature) { noted_feature_ = feature; }
  void set_deadline(double seconds) { deadline_.set(seconds); }
  void clear_lm_cache() {
    if (lm_) lm_->clear();
    scorer_.features.forget_lm_states();
  }

  Hypergraph parse(const Lattice& input, SpanLimits spans, bool fallback, ChartLimits limits);
  Hypergraph match(const std::vector<std::string>& words, const SyntaxForest& forest);

  // The best `count` distinct translations. None if the graph has no goal.
  std::vector<Translation> search(const Hypergraph& graph, size_t count, SearchLimits limits);

  const SearchWork& work() const { return cube_pruning_.work(); }

  // What the last search kept, and how to read it.
  const SearchGraph& last_search() const { return search_; }
  std::string_view text(Symbol word) const { return vocabulary_.text(word); }
  template <class Visit>
  void for_each_feature(const SearchGraph::Arc& arc, Visit&& visit) {
    search_.for_each_feature(scorer_, arc, visit);
  }

 private:
  std::shared_ptr<RuleReader> reader();

  std::shared_ptr<RuleReader> reader_;
  const std::string goal_label_;
  std::unique_ptr<CachedLm> lm_;
  Vocabulary vocabulary_;
  Scorer scorer_;
  size_t noted_feature_ = SIZE_MAX;
  Deadline deadline_;
  CubePruning cube_pruning_;
  SearchGraph search_;
};

}  // namespace hedgerow
