#include "decoder/constrain.h"

#include <map>
#include <unordered_map>

namespace hedgerow {
namespace {

// Splits each node by the stretch of the reference that it yields, top down and left to right.
// A node in pieces yields several stretches, which may lie anywhere. The rule above checks where.
class Intersection {
 public:
  Intersection(const Hypergraph& graph, const Lattice& reference)
      : graph_(graph), arcs_(last_position(reference) + 1) {
    result.grammar = graph.grammar;
    result.length = graph.length;
    result.copies = graph.copies;
    if (graph.goal == kNone) return;
    for (const LatticeArc& arc : reference)
      arcs_[arc.from].emplace_back(result.intern(arc.text), arc.to);
    for (const auto& [bounds, node] : yields(graph.goal, 0))
      if (bounds.back() == std::ssize(arcs_) - 1) result.goal = node;
  }

  Hypergraph result;

 private:
  using Bounds = std::vector<int>;                          // Where each piece begins and ends.
  using Yields = std::vector<std::pair<Bounds, uint32_t>>;  // Each with its new node.

  // One rule of one edge, being matched.
  struct Attempt {
    Hypergraph::Edge edge;
    std::vector<Symbol> target;
    std::vector<uint32_t> tails;
    std::vector<const Bounds*> tail_bounds;
    Bounds bounds;
    std::map<Bounds, uint32_t> edges;
  };

  const Yields& yields(uint32_t node, int start) {
    const uint64_t key = static_cast<uint64_t>(node) << 32 | static_cast<uint32_t>(start);
    if (const auto known = yields_.find(key); known != yields_.end()) return known->second;
    Attempt attempt;
    attempt.bounds = {start};
    for (uint32_t e = graph_.nodes[node].first_edge; e != kNone; e = graph_.edges[e].next) {
      const Hypergraph::Edge& edge = graph_.edges[e];
      attempt.edge = edge;
      attempt.edge.only_rule = 0;
      attempt.tails.resize(edge.arity);
      attempt.tail_bounds.assign(edge.arity, nullptr);
      for (const Rule rule : graph_.grammar->rules(edge.bundle)) {
        attempt.target.clear();
        graph_.for_each_target(rule, edge, [&](Symbol symbol) {
          if (symbol < 0 || symbol >= kFirstWord || symbol == kHole)
            attempt.target.push_back(symbol);
        });
        match(attempt, edge, 0, start);
        ++attempt.edge.only_rule;
      }
    }
    Yields found;
    for (const auto& [bounds, first_edge] : attempt.edges) {
      found.emplace_back(bounds, result.nodes.size());
      result.nodes.emplace_back(graph_.nodes[node]).first_edge = first_edge;
    }
    return yields_[key] = std::move(found);
  }

  void match(Attempt& attempt, const Hypergraph::Edge& original, size_t at, int position) {
    if (at == attempt.target.size()) {
      attempt.bounds.push_back(position);
      uint32_t& first_edge = attempt.edges.try_emplace(attempt.bounds, kNone).first->second;
      attempt.bounds.pop_back();
      attempt.edge.first_tail = static_cast<uint32_t>(result.tails.size());
      attempt.edge.next = std::exchange(first_edge, result.edges.size());
      result.edges.push_back(attempt.edge);
      result.tails.insert(result.tails.end(), attempt.tails.begin(), attempt.tails.end());
    } else if (const Symbol symbol = attempt.target[at]; symbol == kHole) {
      for (int next = 0; next < std::ssize(arcs_); ++next) {
        attempt.bounds.insert(attempt.bounds.end(), {position, next});
        match(attempt, original, at + 1, next);
        attempt.bounds.resize(attempt.bounds.size() - 2);
      }
    } else if (symbol < 0 && attempt.tail_bounds[gap_of(symbol)]) {
      const int* piece = &(*attempt.tail_bounds[gap_of(symbol)])[2 * piece_of(symbol)];
      if (piece[0] == position) match(attempt, original, at + 1, piece[1]);
    } else if (symbol < 0) {
      const int gap = gap_of(symbol), last = static_cast<int>(arcs_.size()) - 1;
      const auto [from, to] = piece_of(symbol) ? std::pair(0, last) : std::pair(position, position);
      for (int start = from; start <= to; ++start) {
        for (const auto& [bounds, node] : yields(graph_.tails_of(original)[gap], start)) {
          attempt.tails[gap] = node;
          attempt.tail_bounds[gap] = &bounds;
          match(attempt, original, at, position);
        }
      }
      attempt.tail_bounds[gap] = nullptr;
    } else {
      for (const auto& [word, end] : arcs_[position])
        if (word == symbol) match(attempt, original, at + 1, end);
    }
  }

  const Hypergraph& graph_;
  std::vector<std::vector<std::pair<Symbol, int>>> arcs_;
  std::unordered_map<uint64_t, Yields> yields_;
};

}  // namespace

Hypergraph constrain(const Hypergraph& graph, const Lattice& reference) {
  return std::move(Intersection(graph, reference).result);
}

}  // namespace hedgerow
