#include "decoder/decoder.h"

#include "decoder/hook_search.h"

namespace hedgerow {

Decoder::Decoder(const Grammar& grammar, std::string_view goal_label, const LmBackend* lm,
                 std::optional<Peer> lm_peer, int cache_bits)
    : grammar_(grammar),
      goal_label_(grammar.labels.find(goal_label).value_or(grammar.labels.size())),
      lm_(lm ? std::make_unique<CachedLm>(*lm, cache_bits) : nullptr),
      vocabulary_(grammar.words, lm, lm_peer),
      scorer_(grammar, vocabulary_, lm_.get()),
      parser_(grammar, deadline_),
      cube_pruning_(grammar, scorer_, deadline_) {}

Hypergraph Decoder::parse(const Lattice& input, int max_span, bool fallback, ChartLimits limits) {
  const bool prunes = limits.edges || limits.labels;
  if (prunes && !estimates_) {
    const Hypergraph empty;
    scorer_.start_sentence(empty);
    estimates_.emplace(grammar_, scorer_);
  }
  return parser_.parse(input, max_span, goal_label_, fallback, limits,
                       prunes ? &*estimates_ : nullptr);
}

std::vector<Translation> Decoder::search(const Hypergraph& graph, size_t count,
                                         SearchLimits limits) {
  std::vector<Translation> translations;
  if (graph.goal == kNone) return translations;
  scorer_.start_sentence(graph);
  if (limits.hooks) HookSearch(grammar_, scorer_, graph, limits.rules, search_);
  else cube_pruning_.search(graph, limits, search_);

  Readout readout(grammar_, vocabulary_, scorer_, search_);
  while (translations.size() < count) {
    auto translation = readout.get(translations.size());
    if (!translation) break;
    translations.push_back(std::move(*translation));
  }
  return translations;
}

}  // namespace hedgerow
