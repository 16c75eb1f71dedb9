#include "translate/decoder/nbest.h"

namespace hedgerow {

std::optional<NbestLister::Derivation> NbestLister::get(uint32_t hypothesis, size_t rank) {
  const auto [entry, added] = lists_.try_emplace(hypothesis);
  List& list = entry->second;
  if (added) start(hypothesis, list);
  while (list.found.size() <= rank) {
    if (list.popped) push_successors(*std::exchange(list.popped, std::nullopt), list);
    if (list.heap.empty()) return std::nullopt;
    std::pop_heap(list.heap.begin(), list.heap.end());
    Derivation best = list.heap.back();
    list.heap.pop_back();
    hash_text(best, kEveryPiece, best);
    if (list.texts.insert(combine(best.text, best.power)).second) list.found.push_back(best);
    list.popped = best;
  }
  return list.found[rank];
}

void NbestLister::start(uint32_t hypothesis, List& list) {
  for (uint32_t id = search_.hypotheses[hypothesis].first_arc; id != kNone;
       id = search_.arcs[id].next) {
    const SearchGraph::Arc& arc = search_.arcs[id];
    list.heap.push_back({arc.score, id, static_cast<uint32_t>(ranks_.size()), 0});
    ranks_.resize(ranks_.size() + search_.edge_of(arc).arity);
  }
  std::make_heap(list.heap.begin(), list.heap.end());
}

void NbestLister::push_successors(const Derivation& derivation, List& list) {
  const auto tails = search_.tails_of(search_.arcs[derivation.arc]);
  for (uint32_t axis = derivation.axis; axis < tails.size(); ++axis) {
    const auto next = get(tails[axis], ranks_[derivation.ranks + axis] + 1);
    if (!next) continue;
    const double score = derivation.score + (next->score - tail(derivation, axis).score);
    list.heap.push_back({score, derivation.arc, static_cast<uint32_t>(ranks_.size()), axis});
    std::push_heap(list.heap.begin(), list.heap.end());
    for (uint32_t i = 0; i < tails.size(); ++i)
      ranks_.push_back(ranks_[derivation.ranks + i] + (i == axis));
  }
}

void NbestLister::hash_text(const Derivation& derivation, int piece, Derivation& into) {
  const SearchGraph::Arc& arc = search_.arcs[derivation.arc];
  const auto add = [&](Symbol symbol) {
    uint64_t text, power = kSequenceBase;
    if (symbol < 0) {
      const Derivation child = tail(derivation, gap_of(symbol));
      if (child.in_pieces) return hash_text(child, piece_of(symbol), into);
      text = child.text, power = child.power;
    } else {
      text = scramble(symbol + 1);
      into.in_pieces |= symbol == kHole;
    }
    into.text = into.text * power + text;
    into.power *= power;
  };
  if (piece == kEveryPiece) search_.graph->for_each_target(arc.rule, search_.edge_of(arc), add);
  else search_.graph->for_each_in_piece(arc.rule, search_.edge_of(arc), piece, add);
}

}  // namespace hedgerow
