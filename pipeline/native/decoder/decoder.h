// Translates one input at a time: parse, then search. A Decoder belongs to one thread; any number
// of them can share a Grammar, an NgramTable and the hypergraphs that they have parsed.
#pragma once

#include "decoder/cube_pruning.h"
#include "decoder/parser.h"
#include "decoder/readout.h"

namespace hedgerow {

class Decoder {
 public:
  // `lm` may be null. The LM cache holds 2^cache_bits answers.
  Decoder(const Grammar& grammar, std::string_view goal_label, const LmBackend* lm,
          std::optional<Peer> lm_peer, int cache_bits);

  void set_weights(std::vector<double> weights) {
    scorer_.set_weights(std::move(weights));
    estimates_.reset();
  }
  void set_deadline(double seconds) { deadline_.set(seconds); }
  void clear_lm_cache() {
    if (lm_) lm_->clear();
  }

  Hypergraph parse(const Lattice& input, int max_span, bool fallback, ChartLimits limits);

  // The best `count` distinct translations. None if the graph has no goal.
  std::vector<Translation> search(const Hypergraph& graph, size_t count, SearchLimits limits);

  // What the last search kept, and how to read it.
  const SearchGraph& last_search() const { return search_; }
  std::string_view text(Symbol word) const { return vocabulary_.text(word); }
  template <class Visit>
  void for_each_feature(const SearchGraph::Arc& arc, Visit&& visit) {
    search_.for_each_feature(scorer_, arc, visit);
  }

 private:
  const Grammar& grammar_;
  const uint32_t goal_label_;
  std::unique_ptr<CachedLm> lm_;
  Vocabulary vocabulary_;
  Scorer scorer_;
  std::optional<ChartEstimates> estimates_;
  Deadline deadline_;
  Parser parser_;
  CubePruning cube_pruning_;
  SearchGraph search_;
};

}  // namespace hedgerow
