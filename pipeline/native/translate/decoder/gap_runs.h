// The virtual nodes that only pack a run of gaps, one piece for each, in source order.
//
// Such a node's derivations are the ways to tile its span with real nodes. So a caller can choose
// the pieces' nodes one by one, in any order, where trying whole derivations would take too long.
#pragma once

#include <optional>

#include "translate/decoder/hypergraph.h"

namespace hedgerow {

class GapRuns {
 public:
  // For each piece, the real nodes that can be it.
  using Members = std::vector<std::vector<uint32_t>>;

  explicit GapRuns(const Hypergraph& graph) : graph_(graph), members_(graph.nodes.size()) {}

  bool is_run(uint32_t node) { return !graph_.is_real(node) && !members(node).empty(); }

  // A real node is its own one member. A virtual node of another kind has none.
  const Members& members(uint32_t node) {
    if (!members_[node]) members_[node] = graph_.is_real(node) ? Members{{node}} : gather(node);
    return *members_[node];
  }

 private:
  bool appends_a_gap(uint32_t node, const Hypergraph::Edge& edge) {
    const auto tails = graph_.tails_of(edge);
    if (tails.size() != 2 || !graph_.is_real(tails[1]) || members(tails[0]).empty()) return false;
    const auto &own = graph_.nodes[node], &run = graph_.nodes[tails[0]],
               &last = graph_.nodes[tails[1]];
    if (own.begin != run.begin || run.end != last.begin || last.end != own.end) return false;
    std::vector<Symbol> target;
    for (int piece = 0; piece < std::ssize(members(tails[0])); ++piece)
      target.insert(target.end(), {target_gap(0, piece), kHole});
    target.push_back(target_gap(1, 0));
    return std::ranges::equal(graph_.grammar->rules(edge.bundle).front().target(), target);
  }

  Members gather(uint32_t node) {
    if (graph_.grammar->label_kinds[graph_.nodes[node].label] != LabelKind::kVirtual) return {};
    Members found;
    for (uint32_t e = graph_.nodes[node].first_edge; e != kNone; e = graph_.edges[e].next) {
      if (!appends_a_gap(node, graph_.edges[e])) return {};
      const auto tails = graph_.tails_of(graph_.edges[e]);
      const Members& below = members(tails[0]);
      found.resize(below.size() + 1);
      for (size_t piece = 0; piece < below.size(); ++piece)
        found[piece].insert(found[piece].end(), below[piece].begin(), below[piece].end());
      found.back().push_back(tails[1]);
    }
    for (std::vector<uint32_t>& nodes : found) {
      std::ranges::sort(nodes);
      nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    }
    return found;
  }

  const Hypergraph& graph_;
  std::vector<std::optional<Members>> members_;
};

}  // namespace hedgerow
