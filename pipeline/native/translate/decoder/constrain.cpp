#include "translate/decoder/constrain.h"

#include <map>
#include <unordered_map>

#include "translate/decoder/gap_runs.h"

namespace hedgerow {
namespace {

// Splits each node by the stretch of the reference that it yields, top down and left to right.
// A node in pieces yields several stretches, and the rule above checks where the later ones lie.
// A run of gaps would yield too many, so the rule above matches its members itself.
class Intersection {
 public:
  Intersection(const Hypergraph& graph, const Lattice& reference)
      : graph_(graph), runs_(graph), arcs_(last_position(reference) + 1) {
    result.grammar = graph.grammar;
    result.length = graph.length;
    result.copies = graph.copies;
    result.input = graph.input;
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

  // A member of a run of gaps, with a stretch that it yields.
  struct Member {
    uint32_t original = kNone, node = kNone;
    int end = 0;
  };

  // One rule of one edge, being matched.
  struct Attempt {
    Hypergraph::Edge edge;
    std::vector<Symbol> target;
    std::vector<uint32_t> tails;
    std::vector<const Bounds*> tail_bounds;
    std::vector<std::vector<Member>> members;  // By gap and piece, for the gaps that are runs.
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
      attempt.tail_bounds.resize(edge.arity);
      attempt.members.clear();
      for (uint32_t tail : graph_.tails_of(edge))
        attempt.members.emplace_back(runs_.is_run(tail) ? runs_.members(tail).size() : 0);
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

  const std::vector<Member>& members_from(uint32_t run, int piece, int start) {
    const uint64_t key = (run * arcs_.size() + start) * kMaxRank + piece;
    if (const auto known = members_.find(key); known != members_.end()) return known->second;
    std::vector<Member> found;
    for (uint32_t original : runs_.members(run)[piece])
      for (const auto& [bounds, node] : yields(original, start))
        found.push_back({original, node, bounds[1]});
    return members_[key] = std::move(found);
  }

  // The new node for a run with these members, or kNone if a pruned chart lacks that derivation.
  uint32_t assemble(uint32_t run, std::span<const Member> members) {
    if (members.size() == 1) return run == members[0].original ? members[0].node : kNone;
    for (uint32_t e = graph_.nodes[run].first_edge; e != kNone; e = graph_.edges[e].next) {
      Hypergraph::Edge edge = graph_.edges[e];
      const auto tails = graph_.tails_of(edge);
      if (tails[1] != members.back().original) continue;
      const uint32_t rest = assemble(tails[0], members.first(members.size() - 1));
      if (rest == kNone) continue;
      edge.first_tail = static_cast<uint32_t>(result.tails.size());
      edge.next = kNone;
      result.tails.insert(result.tails.end(), {rest, members.back().node});
      result.nodes.emplace_back(graph_.nodes[run]).first_edge = result.edges.size();
      result.edges.push_back(edge);
      return static_cast<uint32_t>(result.nodes.size()) - 1;
    }
    return kNone;
  }

  void match_member(Attempt& attempt, const Hypergraph::Edge& original, size_t at, int position) {
    const int gap = gap_of(attempt.target[at]), piece = piece_of(attempt.target[at]);
    std::vector<Member>& chosen = attempt.members[gap];
    const auto touch = [&](uint32_t left, uint32_t right) {
      return left == kNone || right == kNone || graph_.nodes[left].end == graph_.nodes[right].begin;
    };
    const uint32_t before = piece > 0 ? chosen[piece - 1].original : kNone;
    const uint32_t after = piece + 1 < std::ssize(chosen) ? chosen[piece + 1].original : kNone;
    for (const Member& member : members_from(graph_.tails_of(original)[gap], piece, position)) {
      if (!touch(before, member.original) || !touch(member.original, after)) continue;
      chosen[piece] = member;
      match(attempt, original, at + 1, member.end);
    }
    chosen[piece] = {};
  }

  void match(Attempt& attempt, const Hypergraph::Edge& original, size_t at, int position) {
    if (at == attempt.target.size()) {
      for (size_t gap = 0; gap < attempt.members.size(); ++gap) {
        if (attempt.members[gap].empty()) continue;
        attempt.tails[gap] = assemble(graph_.tails_of(original)[gap], attempt.members[gap]);
        if (attempt.tails[gap] == kNone) return;
      }
      attempt.bounds.push_back(position);
      uint32_t& first_edge = attempt.edges.try_emplace(attempt.bounds, kNone).first->second;
      attempt.bounds.pop_back();
      attempt.edge.first_tail = static_cast<uint32_t>(result.tails.size());
      attempt.edge.next = std::exchange(first_edge, result.edges.size());
      result.edges.push_back(attempt.edge);
      result.tails.insert(result.tails.end(), attempt.tails.begin(), attempt.tails.end());
    } else if (const Symbol symbol = attempt.target[at]; symbol == kHole) {
      for (int next = position; next < std::ssize(arcs_); ++next) {
        attempt.bounds.insert(attempt.bounds.end(), {position, next});
        match(attempt, original, at + 1, next);
        attempt.bounds.resize(attempt.bounds.size() - 2);
      }
    } else if (symbol < 0 && !attempt.members[gap_of(symbol)].empty()) {
      match_member(attempt, original, at, position);
    } else if (symbol < 0 && piece_of(symbol) > 0) {
      const int* piece = &(*attempt.tail_bounds[gap_of(symbol)])[2 * piece_of(symbol)];
      if (piece[0] == position) match(attempt, original, at + 1, piece[1]);
    } else if (symbol < 0) {
      for (const auto& [bounds, node] : yields(graph_.tails_of(original)[~symbol], position)) {
        attempt.tails[~symbol] = node;
        attempt.tail_bounds[~symbol] = &bounds;
        match(attempt, original, at + 1, bounds[1]);
      }
    } else {
      for (const auto& [word, end] : arcs_[position])
        if (word == symbol) match(attempt, original, at + 1, end);
    }
  }

  const Hypergraph& graph_;
  GapRuns runs_;
  std::vector<std::vector<std::pair<Symbol, int>>> arcs_;
  std::unordered_map<uint64_t, Yields> yields_;
  std::unordered_map<uint64_t, std::vector<Member>> members_;
};

}  // namespace

Hypergraph constrain(const Hypergraph& graph, const Lattice& reference) {
  return std::move(Intersection(graph, reference).result);
}

}  // namespace hedgerow
