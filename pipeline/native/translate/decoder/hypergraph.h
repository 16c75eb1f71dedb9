// All derivations of one input, before any language model. Parsing builds it; search only reads it.
// Every tail of an edge has a smaller number than its head.
#pragma once

#include <vector>

#include "translate/decoder/grammar.h"

namespace hedgerow {

constexpr uint32_t kNone = UINT32_MAX;

struct Hypergraph {
  struct Node {
    uint32_t label;
    int32_t begin, end;  // The input's first word is at 1.
    uint32_t first_edge;
  };
  // One bundle of rules, applied to one choice of tails.
  struct Edge {
    uint32_t bundle, first_tail, arity;
    uint32_t copy;  // The row of `copies` that a copying mark in the target stands for, or kNone.
    float input_cost;    // Of the lattice arcs that it consumes.
    uint32_t only_rule;  // kNone, or the one rule of the bundle that it allows, in Grammar::rules.
    uint32_t next;       // The head's next edge, or kNone.

    bool depends_on_input() const { return copy != kNone || input_cost != 0 || only_rule != kNone; }
  };

  std::shared_ptr<const Grammar> grammar;  // Whose bundles and labels these are.
  std::vector<Node> nodes;
  std::vector<Edge> edges;
  std::vector<uint32_t> tails;
  uint32_t goal = kNone;
  int32_t length = 0;          // Of the input, without its marks.
  std::vector<Symbol> input;   // For Features: see Sentence::input.
  size_t partial_matches = 0;  // How many the parser made, which measures its work.

  ListsBuilder<Symbol> copies;

  std::span<const uint32_t> tails_of(const Edge& edge) const {
    return {tails.data() + edge.first_tail, edge.arity};
  }

  bool is_real(uint32_t node) const { return grammar->is_real(nodes[node].label); }

  Symbol intern(std::string_view word) const { return grammar->reader->word(word); }

  // The target side of a rule as this edge applies it.
  template <class Visit>
  void for_each_target(Rule rule, const Edge& edge, Visit&& visit) const {
    for (Symbol symbol : rule.target()) {
      if (symbol < kUnknownInput || symbol >= kFirstWord) [[likely]] {
        visit(symbol);
      } else if (edge.copy != kNone) {
        for (int32_t i = copies.offsets[edge.copy]; i < copies.offsets[edge.copy + 1]; ++i)
          visit(copies.values[i]);
      }
    }
  }

  template <class Visit>
  void for_each_in_piece(Rule rule, const Edge& edge, int piece, Visit&& visit) const {
    for_each_target(rule, edge, [&](Symbol symbol) {
      if (symbol == kHole) --piece;
      else if (piece == 0) visit(symbol);
    });
  }
};

inline double count_derivations(const Hypergraph& graph) {
  std::vector<double> counts(graph.nodes.size());
  for (size_t node = 0; node < counts.size(); ++node) {
    for (uint32_t e = graph.nodes[node].first_edge; e != kNone; e = graph.edges[e].next) {
      const Hypergraph::Edge& edge = graph.edges[e];
      double product = edge.only_rule == kNone ? graph.grammar->bundles[edge.bundle].size : 1;
      for (uint32_t tail : graph.tails_of(edge)) product *= counts[tail];
      counts[node] += product;
    }
  }
  return graph.goal == kNone ? 0 : counts[graph.goal];
}

}  // namespace hedgerow
