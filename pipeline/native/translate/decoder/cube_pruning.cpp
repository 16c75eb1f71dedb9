#include "translate/decoder/cube_pruning.h"

#include <cmath>

namespace hedgerow {

constexpr size_t kFirstVirtualBatch = 2;
// Under a score beam, a node at the beam's edge gets e^-kPopDecay of the pop limit. One that starts
// the sentence gets kGluePops times as many, since every later word depends on it.
constexpr double kPopDecay = 4, kGluePops = 3;
// How far the guess at a node's neighbours is trusted.
constexpr double kNeighbourShare = 0.4;

void CubePruning::search(const Hypergraph& graph, SearchLimits limits, bool for_lists,
                         SearchGraph& result) {
  graph_ = &graph;
  result_ = &result;
  pop_limit_ = limits.pops ? limits.pops : SIZE_MAX;
  width_ = limits.pops ? limits.score_beam * static_cast<float>(scorer_.context_weight()) : 0;
  bins_ = limits.bins;
  for_lists_ = for_lists;
  work_.edges_built += graph.edges.size();
  if (width_ > 0) {
    forest_.keep_near_best(graph, scorer_, width_);
    neighbours_.guess(graph, forest_);
  } else {
    forest_.keep_all(graph);
  }
  result.start(graph);
  bonuses_.clear();
  beams_in_use_ = 0;
  nodes_.resize(std::max(nodes_.size(), graph.nodes.size()));
  for (NodeState& node : std::span(nodes_).first(graph.nodes.size())) {
    node.hypotheses.clear();
    node = {std::move(node.hypotheses)};
  }
  if (bins_ == Bins::kSpanAndVirtual) estimate_outside();
  bin_.clear();
  for (uint32_t node = 0; node <= graph.goal; ++node) {
    if (forest_.edges(node).empty() || is_lazy(node)) continue;
    if (deadline_.has_passed()) pop_limit_ = std::min<size_t>(pop_limit_, Deadline::kLatePops);
    if (!joins_bin(node)) fill_bin();
    if (bins_ != Bins::kLabel &&
        !graph.grammar->label_name(graph.nodes[node].label).starts_with('_')) {
      bin_.push_back(node);
    } else {
      start({&node, 1}, real_beam_);
      pop_batch(node, real_beam_, real_beam_.pop_limit);
    }
  }
  fill_bin();
  result.goal = nodes_[graph.goal].hypotheses.front();
}

size_t CubePruning::pop_limit_of(uint32_t node) const {
  if (width_ == 0) return pop_limit_;
  const double share = (graph_->nodes[node].begin == 0 ? kGluePops : 1) *
                       std::exp(-kPopDecay * forest_[node].slack / width_);
  return static_cast<size_t>(std::clamp(share * static_cast<double>(pop_limit_), 1.0, 1e18));
}

// The outside estimate of Chung et al. 2011, section 3.2. A rule's features all sit on its top
// part, so a virtual node would look better than the real nodes in its bin. This is added to its
// scores, for ranking only:
//
//   outside(node) = max over edges e with that tail of estimate(e's best rule) + outside(e's head)
//
// where a real node has 0. The maximum is over this input's edges, not over the whole grammar.
void CubePruning::estimate_outside() {
  for (uint32_t node = 0; node <= graph_->goal; ++node)
    if (!graph_->is_real(node)) nodes_[node].outside = -INFINITY;
  for (uint32_t node = graph_->goal + 1; node-- > 0;) {
    for (uint32_t e : forest_.edges(node)) {
      const auto above = static_cast<float>(nodes_[node].outside +
                                            scorer_.rules(graph_->edges[e]).front().estimate);
      for (uint32_t tail : graph_->tails_of(graph_->edges[e]))
        if (!graph_->is_real(tail)) nodes_[tail].outside = std::max(nodes_[tail].outside, above);
    }
  }
}

// Whether the node has the bin's span, and needs nothing that comes after the bin's first node.
bool CubePruning::joins_bin(uint32_t node) const {
  if (bin_.empty()) return true;
  const Hypergraph::Node &own = graph_->nodes[node], &first = graph_->nodes[bin_.front()];
  if (own.begin != first.begin || own.end != first.end) return false;
  for (uint32_t e : forest_.edges(node))
    for (uint32_t tail : graph_->tails_of(graph_->edges[e]))
      if (tail >= bin_.front()) return false;
  return true;
}

void CubePruning::fill_bin() {
  if (bin_.empty()) return;
  Beam& beam = real_beam_;
  start(bin_, beam);
  beam.first_open = 0;
  while (beam.pops < beam.pop_limit && !beam.heap.empty()) pop(beam);
  const auto is_unserved = [&](uint32_t node) { return nodes_[node].hypotheses.empty(); };
  for (auto left = std::ranges::count_if(bin_, is_unserved); left > 0;) {
    const Candidate& candidate = beam.candidates[beam.heap.pop()];
    if (is_unserved(beam.cubes[candidate.cube].node)) keep(beam, candidate), --left;
  }
  for (uint32_t node : bin_) sort_from(node, 0);
  bin_.clear();
}

void CubePruning::start(std::span<const uint32_t> nodes, Beam& beam) {
  beam.cubes.clear();
  beam.candidates.clear();
  beam.ranks.clear();
  beam.groups.clear();
  beam.by_state.clear();
  beam.heap.clear();
  beam.pops = beam.pop_limit = 0;
  for (uint32_t node : nodes) {
    beam.pop_limit = std::max(beam.pop_limit, pop_limit_of(node));
    for (uint32_t e : forest_.edges(node)) {
      const Hypergraph::Edge& edge = graph_->edges[e];
      beam.cubes.push_back({node, e, 0, graph_->grammar->bundles[edge.bundle].in_pieces != 0,
                            scorer_.rules(node, edge), graph_->tails_of(edge)});
    }
  }
  work_.edges += beam.cubes.size();
  // In the parser's order, a tie goes to the edge with the longer last gap: a rule beats glue.
  std::reverse(beam.cubes.begin(), beam.cubes.end());
  for (uint32_t cube = 0; cube < beam.cubes.size(); ++cube) {
    const auto ranks = beam.cubes[cube].corner = static_cast<uint32_t>(beam.ranks.size());
    beam.ranks.push_back(0);
    for (uint32_t tail : beam.cubes[cube].tails) reach(tail, 0), beam.ranks.push_back(0);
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
  while (rank >= state.hypotheses.size() && !beam.heap.empty() && beam.pops < beam.pop_limit)
    pop_batch(node, beam, std::min(beam.pop_limit, std::max(kFirstVirtualBatch, 2 * beam.pops)));
  return rank < state.hypotheses.size();
}

void CubePruning::pop_batch(uint32_t node, Beam& beam, size_t until) {
  const size_t earlier = nodes_[node].hypotheses.size();
  beam.first_open = static_cast<uint32_t>(result_->hypotheses.size());
  while (beam.pops < until && !beam.heap.empty()) pop(beam);
  sort_from(node, earlier);
}

void CubePruning::sort_from(uint32_t node, size_t first) {
  const auto hypotheses = std::span(nodes_[node].hypotheses).subspan(first);
  keys_.clear();
  for (uint32_t id : hypotheses)
    keys_.push_back(rank_key(static_cast<float>(result_->hypotheses[id].score + bonuses_[id]), id));
  std::ranges::sort(keys_, std::greater{});
  std::ranges::transform(keys_, hypotheses.begin(), number_in);
}

void CubePruning::keep(Beam& beam, const Candidate& candidate) {
  Group& group = beam.groups[candidate.group];
  const bool is_new = group.hypothesis == kNone || group.hypothesis < beam.first_open;
  const bool is_best = is_new || candidate.score > result_->hypotheses[group.hypothesis].score;
  if (!is_best && !for_lists_) return;

  const Cube& cube = beam.cubes[candidate.cube];
  const uint32_t* rank = beam.ranks.data() + candidate.ranks;
  const auto arc_id = static_cast<uint32_t>(result_->arcs.size());
  SearchGraph::Arc& arc = result_->arcs.emplace_back(SearchGraph::Arc{
      candidate.score, cube.rules[*rank].rule, cube.edge,
      static_cast<uint32_t>(result_->tails.size()), candidate.lm, kNone, cube.node});
  for (uint32_t tail : cube.tails) result_->tails.push_back(nodes_[tail].hypotheses[*++rank]);

  if (is_new) {
    group.hypothesis = static_cast<uint32_t>(result_->hypotheses.size());
    nodes_[cube.node].hypotheses.push_back(group.hypothesis);
    result_->hypotheses.push_back({candidate.score, arc_id, group.record, group.state});
    bonuses_.push_back(group.bonus);
  } else if (SearchGraph::Hypothesis& kept = result_->hypotheses[group.hypothesis]; is_best) {
    arc.next = std::exchange(kept.first_arc, arc_id);
    kept.score = candidate.score;
  } else {
    arc.next = std::exchange(result_->arcs[kept.first_arc].next, arc_id);
  }
}

void CubePruning::pop(Beam& beam) {
  const Candidate candidate = beam.candidates[beam.heap.pop()];
  const Cube& cube = beam.cubes[candidate.cube];
  keep(beam, candidate);
  ++work_.pops;
  if (++beam.pops == beam.pop_limit) return;
  const auto axes = static_cast<uint32_t>(1 + cube.tails.size());
  for (uint32_t axis = candidate.axis; axis < axes; ++axis) {
    const size_t rank = beam.ranks[candidate.ranks + axis] + 1;
    if (axis == 0 ? rank == cube.rules.size() : !reach(cube.tails[axis - 1], rank)) continue;
    const auto ranks = static_cast<uint32_t>(beam.ranks.size());
    for (uint32_t i = 0; i < axes; ++i)
      beam.ranks.push_back(beam.ranks[candidate.ranks + i] + (i == axis));
    push(beam, candidate.cube, ranks, axis);
  }
}

void CubePruning::push(Beam& beam, uint32_t cube_id, uint32_t ranks, uint32_t axis) {
  const Cube& cube = beam.cubes[cube_id];
  const Hypergraph::Edge& edge = graph_->edges[cube.edge];
  const uint32_t* rank = beam.ranks.data() + ranks;
  const auto tail_id = [&](size_t i) { return nodes_[cube.tails[i]].hypotheses[rank[1 + i]]; };
  const auto tail_state = [&](size_t i) -> const FragmentState& {
    return result_->hypotheses[tail_id(i)].state;
  };
  const ScoredRule& rule = cube.rules[rank[0]];

  ++work_.joins;
  FragmentState state;
  const float lm = cube.in_pieces ? result_->join_pieces(scorer_, rule.rule, edge, tail_id, state)
                                  : scorer_.join(rule.rule, edge, tail_state, state);
  double score = rule.score + scorer_.lm_weight() * lm;
  for (size_t i = 0; i < cube.tails.size(); ++i) score += result_->hypotheses[tail_id(i)].score;

  uint64_t key = state.signature() + cube.node * kSequenceBase;
  FeatureSet& features = scorer_.features;
  NodeState& node = nodes_[cube.node];
  if (!features.empty()) {
    // They cost several times the LM, so a candidate that their guess puts too low is not shown
    // them.
    if (graph_->is_real(cube.node) && score + rule.guess < node.floor) return;
    tails_.clear();
    for (size_t i = 0; i < cube.tails.size(); ++i) tails_.push_back(tail_id(i));
    score += scorer_.weigh(features.score(*result_, cube.node, rule.rule, edge, tails_));
    if (cube.node != graph_->goal) key += features.record().front();  // No rule comes above that.
  }

  const auto [group, is_new] = beam.by_state.insert(key, static_cast<uint32_t>(beam.groups.size()));
  if (is_new) {
    double bonus = node.outside;
    if (width_ > 0 && graph_->is_real(cube.node))
      bonus = kNeighbourShare * scorer_.lm_weight() * neighbours_.gain(cube.node, state);
    else if (width_ > 0)  // A virtual node has no place of its own.
      for (size_t i = 0; i < cube.tails.size(); ++i) bonus += bonuses_[tail_id(i)];
    beam.groups.push_back({state, static_cast<float>(bonus), kNone, kNone});
  }
  const auto merit = static_cast<float>(score + beam.groups[group].bonus);
  if (merit < node.floor) return;
  if (width_ > 0) node.floor = std::max(node.floor, merit - width_);
  if (uint32_t& record = beam.groups[group].record; record == kNone && !features.empty()) {
    record = static_cast<uint32_t>(result_->records.size());
    result_->records.insert(result_->records.end(), features.record().begin(),
                            features.record().end());
  }
  beam.heap.push(merit, static_cast<uint32_t>(beam.candidates.size()));
  beam.candidates.push_back({score, cube_id, ranks, axis, group, lm});
}

}  // namespace hedgerow
