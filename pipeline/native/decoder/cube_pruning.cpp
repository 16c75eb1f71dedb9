#include "decoder/cube_pruning.h"

#include <cmath>

namespace hedgerow {

constexpr size_t kFirstVirtualBatch = 2;

bool CubePruning::is_lazy(uint32_t node) const {
  return bins_ != Bins::kSpanAndVirtual && !grammar_->is_real(graph_->nodes[node].label);
}

void CubePruning::search(const Hypergraph& graph, SearchLimits limits, SearchGraph& result) {
  graph_ = &graph;
  grammar_ = graph.grammar.get();
  result_ = &result;
  pop_limit_ = limits.pops ? limits.pops : SIZE_MAX;
  bins_ = limits.bins;
  result.start(graph);
  beams_in_use_ = 0;
  nodes_.resize(std::max(nodes_.size(), graph.nodes.size()));
  for (NodeState& node : std::span(nodes_).first(graph.nodes.size())) {
    node.hypotheses.clear();
    node.beam = nullptr;
    node.outside = 0;
  }
  const std::vector<bool> needed = graph.needed_nodes();
  if (bins_ == Bins::kSpanAndVirtual) estimate_outside(needed);
  bin_.clear();
  for (uint32_t node = 0; node <= graph.goal; ++node) {
    if (!needed[node] || is_lazy(node)) continue;
    if (deadline_.has_passed()) pop_limit_ = std::min<size_t>(pop_limit_, Deadline::kLatePops);
    if (!joins_bin(node)) fill_bin();
    if (bins_ != Bins::kLabel && !grammar_->labels[graph.nodes[node].label].starts_with('_')) {
      bin_.push_back(node);
    } else {
      start({&node, 1}, real_beam_);
      pop_batch(node, real_beam_, pop_limit_);
    }
  }
  fill_bin();
  result.goal = nodes_[graph.goal].hypotheses.front();
}

// The outside estimate of Chung et al. 2011, section 3.2. A rule's features all sit on its top
// part, so a virtual node would look better than the real nodes in its bin. This is added to its
// scores, for ranking only:
//
//   outside(node) = max over edges e with that tail of estimate(e's best rule) + outside(e's head)
//
// where a real node has 0. The maximum is over this input's edges, not over the whole grammar.
void CubePruning::estimate_outside(const std::vector<bool>& needed) {
  const auto is_virtual = [&](uint32_t node) {
    return !grammar_->is_real(graph_->nodes[node].label);
  };
  for (uint32_t node = 0; node <= graph_->goal; ++node)
    if (is_virtual(node)) nodes_[node].outside = -INFINITY;
  for (uint32_t node = graph_->goal + 1; node-- > 0;) {
    if (!needed[node]) continue;
    for (uint32_t e = graph_->nodes[node].first_edge; e != kNone; e = graph_->edges[e].next) {
      const auto above = static_cast<float>(nodes_[node].outside +
                                            scorer_.rules(graph_->edges[e]).front().estimate);
      for (uint32_t tail : graph_->tails_of(graph_->edges[e]))
        if (is_virtual(tail)) nodes_[tail].outside = std::max(nodes_[tail].outside, above);
    }
  }
}

// Whether the node has the bin's span, and needs nothing that comes after the bin's first node.
bool CubePruning::joins_bin(uint32_t node) const {
  if (bin_.empty()) return true;
  const Hypergraph::Node &own = graph_->nodes[node], &first = graph_->nodes[bin_.front()];
  if (own.begin != first.begin || own.end != first.end) return false;
  for (uint32_t e = own.first_edge; e != kNone; e = graph_->edges[e].next)
    for (uint32_t tail : graph_->tails_of(graph_->edges[e]))
      if (tail >= bin_.front()) return false;
  return true;
}

void CubePruning::fill_bin() {
  Beam& beam = real_beam_;
  start(bin_, beam);
  beam.by_state.clear();
  while (beam.pops < pop_limit_ && !beam.heap.empty()) pop(beam);
  const auto is_served = [&](Ranked ranked) {
    return !nodes_[beam.cubes[beam.candidates[ranked.candidate].cube].node].hypotheses.empty();
  };
  std::erase_if(beam.heap, is_served);
  std::sort(beam.heap.rbegin(), beam.heap.rend());
  for (const Ranked ranked : beam.heap)
    if (!is_served(ranked)) keep(beam, ranked);
  for (uint32_t node : bin_) sort_from(node, 0);
  bin_.clear();
}

void CubePruning::start(std::span<const uint32_t> nodes, Beam& beam) {
  beam.cubes.clear();
  beam.candidates.clear();
  beam.ranks.clear();
  beam.heap.clear();
  beam.pops = 0;
  for (uint32_t node : nodes) {
    for (uint32_t e = graph_->nodes[node].first_edge; e != kNone; e = graph_->edges[e].next) {
      const auto rules = scorer_.rules(graph_->edges[e]);
      beam.cubes.push_back({node, e, grammar_->bundles[graph_->edges[e].bundle].in_pieces != 0,
                            nodes_[node].outside, rules});
    }
  }
  // In the parser's order, a tie goes to the edge with the longer last gap: a rule beats glue.
  std::reverse(beam.cubes.begin(), beam.cubes.end());
  for (uint32_t cube = 0; cube < beam.cubes.size(); ++cube) {
    const Hypergraph::Edge& edge = graph_->edges[beam.cubes[cube].edge];
    for (uint32_t tail : graph_->tails_of(edge)) reach(tail, 0);
    const auto ranks = static_cast<uint32_t>(beam.ranks.size());
    beam.ranks.resize(ranks + 1 + edge.arity);
    push(beam, cube, ranks, 0);
  }
}

bool CubePruning::grow(uint32_t node, size_t rank) {
  NodeState& state = nodes_[node];
  if (!state.beam) {
    if (beams_in_use_ == virtual_beams_.size()) virtual_beams_.emplace_back();
    state.beam = &virtual_beams_[beams_in_use_++];
    start({&node, 1}, *state.beam);
  }
  Beam& beam = *state.beam;
  while (rank >= state.hypotheses.size() && !beam.heap.empty() && beam.pops < pop_limit_)
    pop_batch(node, beam, std::min(pop_limit_, std::max(kFirstVirtualBatch, 2 * beam.pops)));
  return rank < state.hypotheses.size();
}

// Hypotheses recombine within a batch only: parents may already hold the scores of earlier ones.
void CubePruning::pop_batch(uint32_t node, Beam& beam, size_t until) {
  const size_t earlier = nodes_[node].hypotheses.size();
  beam.by_state.clear();
  while (beam.pops < until && !beam.heap.empty()) pop(beam);
  sort_from(node, earlier);
}

void CubePruning::sort_from(uint32_t node, size_t first) {
  std::vector<uint32_t>& hypotheses = nodes_[node].hypotheses;
  std::sort(hypotheses.begin() + first, hypotheses.end(), [&](uint32_t a, uint32_t b) {
    return Ranked{result_->hypotheses[b].score, b} < Ranked{result_->hypotheses[a].score, a};
  });
}

CubePruning::Candidate CubePruning::keep(Beam& beam, Ranked ranked) {
  const Candidate& candidate = beam.candidates[ranked.candidate];
  const Cube& cube = beam.cubes[candidate.cube];
  const double score = ranked.score - cube.outside;
  const auto tails = graph_->tails_of(graph_->edges[cube.edge]);

  const auto arc_id = static_cast<uint32_t>(result_->arcs.size());
  SearchGraph::Arc& arc = result_->arcs.emplace_back(
      SearchGraph::Arc{score, cube.rules[beam.ranks[candidate.ranks]].rule, cube.edge,
                       static_cast<uint32_t>(result_->tails.size()), candidate.lm, kNone});
  for (size_t i = 0; i < tails.size(); ++i)
    result_->tails.push_back(nodes_[tails[i]].hypotheses[beam.ranks[candidate.ranks + 1 + i]]);

  const auto [id, added] =
      beam.by_state.insert(candidate.state.signature() + cube.node * kSequenceBase,
                           static_cast<uint32_t>(result_->hypotheses.size()));
  if (added) {
    nodes_[cube.node].hypotheses.push_back(id);
    result_->hypotheses.push_back({score, arc_id, candidate.state});
  } else if (SearchGraph::Hypothesis& kept = result_->hypotheses[id]; score > kept.score) {
    arc.next = kept.first_arc;
    kept = {score, arc_id, candidate.state};
  } else {
    arc.next = std::exchange(result_->arcs[kept.first_arc].next, arc_id);
  }

  return candidate;
}

void CubePruning::pop(Beam& beam) {
  std::pop_heap(beam.heap.begin(), beam.heap.end());
  const Candidate candidate = keep(beam, beam.heap.back());
  beam.heap.pop_back();
  const Cube cube = beam.cubes[candidate.cube];
  const auto tails = graph_->tails_of(graph_->edges[cube.edge]);
  if (++beam.pops == pop_limit_) return;
  for (uint32_t axis = candidate.axis; axis <= tails.size(); ++axis) {
    const size_t rank = beam.ranks[candidate.ranks + axis] + 1;
    if (axis == 0 ? rank == cube.rules.size() : !reach(tails[axis - 1], rank)) continue;
    const auto ranks = static_cast<uint32_t>(beam.ranks.size());
    for (uint32_t i = 0; i <= tails.size(); ++i)
      beam.ranks.push_back(beam.ranks[candidate.ranks + i] + (i == axis));
    push(beam, candidate.cube, ranks, axis);
  }
}

void CubePruning::push(Beam& beam, uint32_t cube, uint32_t ranks, uint32_t axis) {
  const Hypergraph::Edge& edge = graph_->edges[beam.cubes[cube].edge];
  const auto tails = graph_->tails_of(edge);
  const uint32_t* rank = beam.ranks.data() + ranks;
  const auto tail_id = [&](size_t i) { return nodes_[tails[i]].hypotheses[rank[1 + i]]; };
  const auto tail = [&](size_t i) -> const SearchGraph::Hypothesis& {
    return result_->hypotheses[tail_id(i)];
  };
  const ScoredRule& rule = beam.cubes[cube].rules[rank[0]];

  Candidate& candidate = beam.candidates.emplace_back();
  candidate.cube = cube;
  candidate.ranks = ranks;
  candidate.axis = axis;
  if (beam.cubes[cube].in_pieces) [[unlikely]]
    candidate.lm = result_->join_pieces(scorer_, rule.rule, edge, tail_id, candidate.state);
  else
    candidate.lm = scorer_.join(
        rule.rule, edge, [&](int i) -> const FragmentState& { return tail(i).state; },
        candidate.state);
  double score = beam.cubes[cube].outside + rule.score + scorer_.lm_weight() * candidate.lm;
  for (size_t i = 0; i < tails.size(); ++i) score += tail(i).score;
  beam.heap.push_back({score, static_cast<uint32_t>(beam.candidates.size()) - 1});
  std::push_heap(beam.heap.begin(), beam.heap.end());
}

}  // namespace hedgerow
