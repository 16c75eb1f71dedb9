#include "decoder/constrain.h"

#include <map>
#include <unordered_map>

namespace hedgerow {
namespace {

// Splits each node by the stretch of the reference that it yields, top down and left to right.
class Intersection {
 public:
  Intersection(const Grammar& grammar, const Hypergraph& graph, const Lattice& reference)
      : grammar_(grammar), graph_(graph), arcs_(last_position(reference) + 1) {
    result.length = graph.length;
    result.copies = graph.copies;
    result.new_words = graph.new_words;
    for (const LatticeArc& arc : reference)
      arcs_[arc.from].emplace_back(result.intern(grammar, arc.text), arc.to);
    if (graph.goal == kNone) return;
    for (const auto& [end, node] : yields(graph.goal, 0))
      if (end == std::ssize(arcs_) - 1) result.goal = node;
  }

  Hypergraph result;

 private:
  using Yields = std::vector<std::pair<int, uint32_t>>;  // Where each ends, and its new node.

  // One rule of one edge, being matched.
  struct Attempt {
    Hypergraph::Edge edge;
    std::vector<Symbol> target;
    std::vector<uint32_t> tails;
    std::map<int, uint32_t> edges_by_end;
  };

  const Yields& yields(uint32_t node, int start) {
    const uint64_t key = static_cast<uint64_t>(node) << 32 | static_cast<uint32_t>(start);
    if (const auto known = yields_.find(key); known != yields_.end()) return known->second;
    Attempt attempt;
    for (uint32_t e = graph_.nodes[node].first_edge; e != kNone; e = graph_.edges[e].next) {
      const Hypergraph::Edge& edge = graph_.edges[e];
      attempt.edge = edge;
      attempt.edge.only_rule = 0;
      attempt.tails.resize(edge.arity);
      grammar_.for_each_rule(edge.bundle, [&](Rule rule) {
        attempt.target.clear();
        graph_.for_each_target(rule, edge, [&](Symbol symbol) {
          if (symbol < 0 || symbol >= kFirstWord) attempt.target.push_back(symbol);
        });
        match(attempt, edge, 0, start);
        ++attempt.edge.only_rule;
      });
    }
    Yields found;
    for (const auto& [end, first_edge] : attempt.edges_by_end) {
      found.emplace_back(end, result.nodes.size());
      result.nodes.emplace_back(graph_.nodes[node]).first_edge = first_edge;
    }
    return yields_[key] = std::move(found);
  }

  void match(Attempt& attempt, const Hypergraph::Edge& original, size_t at, int position) {
    if (at == attempt.target.size()) {
      uint32_t& first_edge = attempt.edges_by_end.try_emplace(position, kNone).first->second;
      attempt.edge.first_tail = static_cast<uint32_t>(result.tails.size());
      attempt.edge.next = std::exchange(first_edge, result.edges.size());
      result.edges.push_back(attempt.edge);
      result.tails.insert(result.tails.end(), attempt.tails.begin(), attempt.tails.end());
    } else if (const Symbol symbol = attempt.target[at]; symbol < 0) {
      for (const auto& [end, node] : yields(graph_.tails_of(original)[~symbol], position)) {
        attempt.tails[~symbol] = node;
        match(attempt, original, at + 1, end);
      }
    } else {
      for (const auto& [word, end] : arcs_[position])
        if (word == symbol) match(attempt, original, at + 1, end);
    }
  }

  const Grammar& grammar_;
  const Hypergraph& graph_;
  std::vector<std::vector<std::pair<Symbol, int>>> arcs_;
  std::unordered_map<uint64_t, Yields> yields_;
};

}  // namespace

Hypergraph constrain(const Grammar& grammar, const Hypergraph& graph, const Lattice& reference) {
  return std::move(Intersection(grammar, graph, reference).result);
}

}  // namespace hedgerow
