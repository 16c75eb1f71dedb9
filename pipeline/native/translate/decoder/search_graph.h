// What search kept: the hypergraph's nodes split by LM state. It holds every derivation that was
// popped, not only the best ones.
#pragma once

#include "translate/decoder/scorer.h"

namespace hedgerow {

struct SearchGraph {
  struct Hypothesis {
    double score;        // Of its best derivation.
    uint32_t first_arc;  // The best one.
    uint32_t record;     // Its place in `records`, if the decoder has Features.
    FragmentState state;
  };
  struct Arc {
    double score;  // Of the best derivation through it.
    Rule rule;
    uint32_t edge, first_tail;
    float lm;  // What it adds to the LM's log probability.
    uint32_t next;
    uint32_t node = kNone;  // Its head, for Features.
  };

  const Hypergraph* graph = nullptr;
  std::vector<Hypothesis> hypotheses;
  std::vector<Arc> arcs;
  std::vector<uint32_t> tails;
  std::vector<FragmentState> pieces;
  std::vector<uint64_t> records;
  uint32_t goal = kNone;

  void start(const Hypergraph& searched) {
    graph = &searched;
    hypotheses.clear();
    arcs.clear();
    tails.clear();
    pieces.clear();
    records.clear();
  }

  const Hypergraph::Edge& edge_of(const Arc& arc) const { return graph->edges[arc.edge]; }
  std::span<const uint32_t> tails_of(const Arc& arc) const {
    return {tails.data() + arc.first_tail, edge_of(arc).arity};
  }

  template <class Visit>
  void for_each_feature(Scorer& scorer, const Arc& arc, Visit&& visit) const {
    visit(kLmFeature, arc.lm);
    scorer.for_each_feature(arc.rule, edge_of(arc), visit);
    if (scorer.features.empty()) return;
    size_t id = kOwnFeatures;
    for (float value :
         scorer.features.score(*this, arc.node, arc.rule, edge_of(arc), tails_of(arc)))
      visit(id++, value);
  }

  // Scorer::join, for a bundle that is in pieces. `tail(gap)` gives the hypothesis of each. If the
  // result has several pieces, their states go into `pieces`. `state` then only stands in for them,
  // with a signature of them all and the place of the first.
  template <class Tail>
  float join_pieces(Scorer& scorer, Rule rule, const Hypergraph::Edge& edge, Tail&& tail,
                    FragmentState& state) {
    constexpr uint8_t kStandIn = UINT8_MAX;
    const size_t first = pieces.size();
    const auto piece = [&](Symbol symbol) -> const FragmentState& {
      const FragmentState& own = hypotheses[tail(gap_of(symbol))].state;
      return own.kept == kStandIn ? pieces[own.words[0] + piece_of(symbol)] : own;
    };
    const float change = scorer.join_pieces(rule, edge, piece, state = {}, pieces);
    if (pieces.size() == first) return change;
    pieces.push_back(std::exchange(state, {}));
    for (const FragmentState& piece : std::span(pieces).subspan(first))
      state.open_hash = combine(state.open_hash, piece.signature());
    state.kept = kStandIn;
    state.words[0] = static_cast<LmWord>(first);
    return change;
  }
};

}  // namespace hedgerow
