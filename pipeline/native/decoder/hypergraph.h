// All derivations of one input, before any language model. Parsing builds it; search only reads it.
// Every tail of an edge has a smaller number than its head.
#pragma once

#include <vector>

#include "decoder/grammar.h"

namespace hedgerow {

constexpr uint32_t kNone = UINT32_MAX;

struct Hypergraph {
  struct Node {
    uint32_t label;
    int32_t begin, end;
    uint32_t first_edge;
  };
  // One bundle of rules, applied to one choice of tails.
  struct Edge {
    uint32_t bundle, first_tail, arity;
    Symbol input_word;  // What the marks [unknown] and [any] stand for in the target.
    uint32_t next;      // The head's next edge, or kNone.
  };

  std::vector<Node> nodes;
  std::vector<Edge> edges;
  std::vector<uint32_t> tails;
  uint32_t goal = kNone;

  std::span<const uint32_t> tails_of(const Edge& edge) const {
    return {tails.data() + edge.first_tail, edge.arity};
  }

  void clear() {
    nodes.clear();
    edges.clear();
    tails.clear();
    goal = kNone;
  }
};

}  // namespace hedgerow
