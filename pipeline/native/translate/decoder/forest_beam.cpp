#include "translate/decoder/forest_beam.h"

namespace hedgerow {
namespace {

// Words score higher once they have a context, so a part of what the LM takes is given back.
float estimate(std::span<const ScoredRule> rules) {
  constexpr double kLmShare = 0.7;
  constexpr size_t kRulesTried = 5;
  double best = -INFINITY;
  for (const ScoredRule& rule : rules.first(std::min(kRulesTried, rules.size())))
    best = std::max(best, std::lerp(rule.score, rule.estimate, kLmShare));
  return static_cast<float>(best);
}

}  // namespace

// loss(node, edge) is how far the edge is below the node's best.
template <class Loss>
void ForestBeam::descend(const Hypergraph& graph, float most_slack, Loss&& loss) {
  nodes_.assign(graph.goal + 1, {});
  edges_.clear();
  nodes_.back().slack = 0;
  for (uint32_t id = graph.goal + 1; id-- > 0;) {
    Node& node = nodes_[id];
    if (node.slack == INFINITY) continue;
    node.first_edge = static_cast<uint32_t>(edges_.size());
    for (uint32_t e = graph.nodes[id].first_edge; e != kNone; e = graph.edges[e].next) {
      float slack = node.slack;
      if (const float lost = loss(id, e); lost > 0) slack += lost;  // Infinite scores give NaN.
      else node.best_edge = e;
      if (slack > most_slack) continue;
      edges_.push_back(e);
      for (uint32_t tail : graph.tails_of(graph.edges[e]))
        if (slack < nodes_[tail].slack) nodes_[tail] = {0, 0, slack, kNone, e, id};
    }
    node.edges = static_cast<uint32_t>(edges_.size()) - node.first_edge;
  }
}

void ForestBeam::keep_all(const Hypergraph& graph) {
  descend(graph, 0, [](uint32_t, uint32_t) { return 0.0f; });
}

void ForestBeam::keep_near_best(const Hypergraph& graph, Scorer& scorer, float most_slack) {
  node_inside_.resize(graph.goal + 1);
  edge_inside_.resize(graph.edges.size());
  by_bundle_.assign(graph.grammar->bundles.size(), 0);
  bundles_.clear();
  for (const Hypergraph::Edge& edge : graph.edges)
    if (std::exchange(by_bundle_[edge.bundle], NAN) == 0) bundles_.push_back(edge.bundle);
  scorer.prefetch(bundles_);
  for (uint32_t node = 0; node <= graph.goal; ++node) {
    float best = -INFINITY;
    for (uint32_t e = graph.nodes[node].first_edge; e != kNone; e = graph.edges[e].next) {
      const Hypergraph::Edge& edge = graph.edges[e];
      float inside = by_bundle_[edge.bundle];
      if (std::isnan(inside) || edge.depends_on_input()) [[unlikely]] {
        inside = estimate(scorer.rules(node, edge));
        if (!edge.depends_on_input() && !scorer.features.reads_links())
          by_bundle_[edge.bundle] = inside;
      }
      for (uint32_t tail : graph.tails_of(edge)) inside += node_inside_[tail];
      best = std::max(best, edge_inside_[e] = inside);
    }
    node_inside_[node] = best;
  }
  descend(graph, most_slack,
          [&](uint32_t node, uint32_t e) { return node_inside_[node] - edge_inside_[e]; });
}

}  // namespace hedgerow
