#include "translate/decoder/neighbours.h"

namespace hedgerow {

void Neighbours::choose(uint32_t node, uint32_t edge) {
  nodes_[node].edge = edge;
  nodes_[node].rule = scorer_.rules(node, graph_->edges[edge]).front().rule;
}

// Visits the target side of the chosen rule as it was before binarization: visit(symbol, kNone) for
// a terminal, and visit(gap, its real node) for a gap.
template <class Visit>
void Neighbours::spell(uint32_t node, int piece, Visit& visit) const {
  const Hypergraph::Edge& edge = graph_->edges[nodes_[node].edge];
  graph_->for_each_in_piece(nodes_[node].rule, edge, piece, [&](Symbol symbol) {
    const uint32_t tail = symbol < 0 ? graph_->tails_of(edge)[gap_of(symbol)] : kNone;
    if (tail == kNone || graph_->is_real(tail)) visit(symbol, tail);
    else spell(tail, piece_of(symbol), visit);
  });
}

void Neighbours::guess_around(uint32_t node, const ForestBeam& forest) {
  uint32_t head = node;
  do {
    choose(forest[head].node_above, forest[head].edge_above);
    head = forest[head].node_above;
  } while (!graph_->is_real(head));

  Guess& guess = nodes_[node];
  FragmentState* side = &(guess.before = nodes_[head].before);
  const auto add = [&](Symbol symbol, uint32_t tail) {
    if (tail == node) side = &guess.after;
    else if (tail == kNone) scorer_.append(*side, symbol);
    else scorer_.append(*side, nodes_[tail].own);
  };
  spell(head, 0, add);
  scorer_.append(guess.after, nodes_[head].after);
  for (uint32_t part = forest[node].node_above; part != head; part = forest[part].node_above)
    choose(part, forest[part].best_edge);
}

void Neighbours::guess(const Hypergraph& graph, const ForestBeam& forest) {
  graph_ = &graph;
  nodes_.resize(std::max<size_t>(nodes_.size(), graph.goal + 1));
  for (uint32_t node = 0; node <= graph.goal; ++node) {
    if (forest.edges(node).empty()) continue;
    Guess& guess = nodes_[node] = {};
    choose(node, forest[node].best_edge);
    const auto add = [&](Symbol symbol, uint32_t tail) {
      if (tail == kNone) scorer_.append(guess.own, symbol);
      else scorer_.append(guess.own, nodes_[tail].own);
    };
    if (graph.is_real(node)) spell(node, 0, add);
  }
  nodes_[graph.goal].before.closed = true;
  for (uint32_t node = graph.goal; node-- > 0;)
    if (!forest.edges(node).empty() && graph.is_real(node)) guess_around(node, forest);
}

}  // namespace hedgerow
