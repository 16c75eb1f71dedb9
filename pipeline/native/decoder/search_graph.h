// What search kept: the hypergraph's nodes split by LM state. It holds every derivation that was
// popped, not only the best ones.
#pragma once

#include "decoder/scorer.h"

namespace hedgerow {

struct SearchGraph {
  struct Hypothesis {
    double score;        // Of its best derivation.
    uint32_t first_arc;  // The best one.
    FragmentState state;
  };
  struct Arc {
    double score;  // Of the best derivation through it.
    Rule rule;
    uint32_t edge, first_tail;
    float lm;  // What it adds to the LM's log probability.
    uint32_t next;
  };

  const Hypergraph* graph = nullptr;
  std::vector<Hypothesis> hypotheses;
  std::vector<Arc> arcs;
  std::vector<uint32_t> tails;
  uint32_t goal = kNone;

  const Hypergraph::Edge& edge_of(const Arc& arc) const { return graph->edges[arc.edge]; }
  std::span<const uint32_t> tails_of(const Arc& arc) const {
    return {tails.data() + arc.first_tail, edge_of(arc).arity};
  }
};

}  // namespace hedgerow
