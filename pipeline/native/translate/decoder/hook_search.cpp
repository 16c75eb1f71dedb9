#include "translate/decoder/hook_search.h"

#include "translate/decoder/forest_beam.h"

namespace hedgerow {
namespace {

// About ten seconds and a gigabyte.
constexpr size_t kMaxSteps = 100'000'000, kMaxKept = 4'000'000;

// A key for all that the LM needs to know about how a fragment begins. If it is not closed, words
// to its left can still change its right context, so that context is part of the key.
uint64_t beginning(FragmentState state, bool closed) {
  if (closed) state.right = kNoContext;
  return state.signature();
}

}  // namespace

HookSearch::HookSearch(Scorer& scorer, const Hypergraph& graph, SearchGraph& result)
    : grammar_(*graph.grammar),
      scorer_(scorer),
      graph_(graph),
      result_(result),
      groups_(graph.nodes.size()) {
  result.start(graph);
  ForestBeam needed;
  needed.keep_all(graph);
  size_t first = 0;
  for (uint32_t node = 0; node <= graph.goal; ++node) {
    first = result.hypotheses.size();
    if (!needed.edges(node).empty()) fill(node);
  }
  const auto at_goal = std::span(result.hypotheses).subspan(first);
  const auto best = std::ranges::max_element(at_goal, {}, &SearchGraph::Hypothesis::score);
  result.goal = static_cast<uint32_t>(first + (best - at_goal.begin()));
}

HookSearch::Prefix* HookSearch::Prefixes::claim(uint64_t key, double score) {
  const auto [place, added] = places.insert(key, static_cast<uint32_t>(best.size()));
  if (added) return &best.emplace_back();
  return score > best[place].score ? &best[place] : nullptr;
}

void HookSearch::spend(size_t steps) {
  if ((steps_ += steps) > kMaxSteps ||
      std::max({result_.arcs.size(), result_.pieces.size(), choices_.size()}) > kMaxKept)
    throw std::length_error("too many LM states for exact search");
}

void HookSearch::fill(uint32_t node) {
  const auto first = static_cast<uint32_t>(result_.hypotheses.size());
  by_state_.clear();
  for (uint32_t e = graph_.nodes[node].first_edge; e != kNone; e = graph_.edges[e].next) {
    const auto rules = scorer_.rules(graph_.edges[e]);
    tails_.resize(graph_.edges[e].arity);
    for (const ScoredRule& rule : rules)
      grammar_.bundles[graph_.edges[e].bundle].in_pieces ? apply_in_pieces(e, rule, 0)
                                                         : apply(e, rule);
  }
  FlatMap<size_t> places;
  for (uint32_t id = first; id < result_.hypotheses.size(); ++id) {
    const FragmentState& state = result_.hypotheses[id].state;
    const auto [place, added] = places.insert(beginning(state, state.closed), groups_[node].size());
    if (added) groups_[node].emplace_back();
    groups_[node][place].push_back(id);
  }
}

void HookSearch::apply(uint32_t e, const ScoredRule& rule) {
  const Hypergraph::Edge& edge = graph_.edges[e];
  choices_.clear();
  prefixes_.assign(1, {rule.score, 0, {}, kNone});
  graph_.for_each_target(rule.rule, edge, [&](Symbol symbol) {
    if (symbol < 0) return append_gap(~symbol, groups_[graph_.tails_of(edge)[~symbol]]);
    spend(prefixes_.size());
    for (Prefix& prefix : prefixes_) {
      const float change = scorer_.append(prefix.state, symbol);
      prefix.lm += change;
      prefix.score += scorer_.lm_weight() * change;
    }
  });
  for (const Prefix& whole : prefixes_) {
    for (uint32_t at = whole.choice; at != kNone; at = choices_[at].previous)
      tails_[choices_[at].gap] = choices_[at].hypothesis;
    keep(e, rule.rule, whole.score, whole.lm, whole.state);
  }
}

// The hook trick (Huang et al. 2009, Figure 16). With a bigram LM, let Y[u, v1] be a prefix with
// those first and last words, and Z[u2, v] a hypothesis of the gap. In log scores,
//
//   max over v1, u2 of  Y[u, v1] + lm(u2 | v1) + Z[u2, v]
//     = max over u2 of  hook[u, u2] + Z[u2, v],
//   hook[u, u2] = max over v1 of  Y[u, v1] + lm(u2 | v1)
//
// so no loop ranges over all four words. Here LM states take the place of the single words.
void HookSearch::append_gap(uint32_t gap, const std::vector<Group>& groups) {
  Prefixes hooks, longer;
  for (const Group& group : groups) {
    const FragmentState& start = result_.hypotheses[group.front()].state;
    hooks.best.clear();
    hooks.places.clear();
    for (Prefix hook : prefixes_) {
      const float change = scorer_.append(hook.state, start);
      hook.lm += change;
      hook.score += scorer_.lm_weight() * change;
      if (Prefix* place = hooks.claim(beginning(hook.state, start.closed), hook.score))
        *place = hook;
    }
    spend(prefixes_.size() + hooks.best.size() * group.size());
    for (const Prefix& hook : hooks.best) {
      for (uint32_t id : group) {
        Prefix joined = hook;
        joined.score += result_.hypotheses[id].score;
        if (start.closed) joined.state.right = result_.hypotheses[id].state.right;
        if (Prefix* place = longer.claim(joined.state.signature(), joined.score)) {
          joined.choice = static_cast<uint32_t>(choices_.size());
          choices_.push_back({hook.choice, gap, id});
          *place = joined;
        }
      }
    }
  }
  prefixes_ = std::move(longer.best);
}

// Hooks assume a target with just two ends. One in pieces has more, so try every choice of tails.
void HookSearch::apply_in_pieces(uint32_t e, const ScoredRule& rule, size_t gap) {
  const Hypergraph::Edge& edge = graph_.edges[e];
  if (gap < edge.arity) {
    for (const Group& group : groups_[graph_.tails_of(edge)[gap]])
      for (uint32_t id : group) tails_[gap] = id, apply_in_pieces(e, rule, gap + 1);
    return;
  }
  spend(1);
  FragmentState state;
  const float lm =
      result_.join_pieces(scorer_, rule.rule, edge, [&](int i) { return tails_[i]; }, state);
  double score = rule.score + scorer_.lm_weight() * lm;
  for (uint32_t tail : tails_) score += result_.hypotheses[tail].score;
  keep(e, rule.rule, score, lm, state);
}

void HookSearch::keep(uint32_t edge, Rule rule, double score, float lm,
                      const FragmentState& state) {
  const auto [id, added] =
      by_state_.insert(state.signature(), static_cast<uint32_t>(result_.hypotheses.size()));
  if (added) result_.hypotheses.emplace_back();
  else if (score <= result_.hypotheses[id].score) return;
  result_.hypotheses[id] = {score, static_cast<uint32_t>(result_.arcs.size()), 0, state};
  result_.arcs.push_back(
      {score, rule, edge, static_cast<uint32_t>(result_.tails.size()), lm, kNone});
  result_.tails.insert(result_.tails.end(), tails_.begin(), tails_.end());
}

}  // namespace hedgerow
