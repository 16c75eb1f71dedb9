#include "translate/decoder/decoder.h"

#include "translate/decoder/forest_matcher.h"
#include "translate/decoder/hook_search.h"
#include "translate/decoder/selection.h"

namespace hedgerow {

static void note_input(Hypergraph& graph, const Lattice& input) {
  graph.input.assign(graph.length + 2, kFixedInput);
  graph.input.front() = kSentenceBegin, graph.input.back() = kSentenceEnd;
  for (const LatticeArc& arc : input)
    if (!arc.fixed && graph.input[arc.from + 1] == kFixedInput)
      graph.input[arc.from + 1] = graph.intern(arc.text);
}

Decoder::Decoder(const Index& index, std::string_view goal_label, const LmBackend* lm,
                 std::optional<Peer> lm_peer, int cache_bits)
    : reader_(std::make_shared<RuleReader>(index)),
      goal_label_(goal_label),
      lm_(lm ? std::make_unique<CachedLm>(*lm, cache_bits) : nullptr),
      vocabulary_(lm, lm_peer),
      scorer_(index, vocabulary_, lm_.get()),
      cube_pruning_(scorer_, deadline_) {
  if (lm && lm->order() > kMaxOrder) throw std::invalid_argument("the LM's order is over 6");
}

// A reader remembers every word that it meets, so a long run takes a new one now and then.
std::shared_ptr<RuleReader> Decoder::reader() {
  constexpr size_t kMaxBytes = 128 << 20;
  if (reader_->bytes() > kMaxBytes) reader_ = std::make_shared<RuleReader>(reader_->index);
  return reader_;
}

Hypergraph Decoder::parse(const Lattice& input, SpanLimits spans, bool fallback,
                          ChartLimits limits) {
  Hypergraph empty;
  const Grammar& grammar = *(empty.grammar = select_rules(reader(), input, spans));
  std::optional<ChartEstimates> estimates;
  if (limits.edges || limits.labels) {
    scorer_.start_sentence(empty);
    estimates.emplace(grammar, scorer_);
  }
  const uint32_t goal = grammar.find_label(goal_label_);
  Hypergraph graph =
      Parser(empty.grammar, deadline_)
          .parse(input, spans, goal, fallback, limits, estimates ? &*estimates : nullptr);
  if (!scorer_.features.empty()) note_input(graph, input);
  return graph;
}

Hypergraph Decoder::match(const std::vector<std::string>& words, const SyntaxForest& forest) {
  Hypergraph graph = match_forest(select_rules(reader(), words, forest), words, forest);
  if (!scorer_.features.empty()) note_input(graph, one_path(words));
  return graph;
}

std::vector<Translation> Decoder::search(const Hypergraph& graph, size_t count,
                                         SearchLimits limits) {
  std::vector<Translation> translations;
  if (graph.goal == kNone) return translations;
  scorer_.set_rule_limit(limits.rules);
  scorer_.start_sentence(graph);
  if (limits.hooks) HookSearch(scorer_, graph, search_);
  else cube_pruning_.search(graph, limits, count > 1, search_);

  Readout readout(*graph.grammar, vocabulary_, scorer_, search_, noted_feature_);
  while (translations.size() < count) {
    auto translation = readout.get(translations.size());
    if (!translation) break;
    translations.push_back(std::move(*translation));
  }
  // A short input may have too few translations within the beam.
  if (translations.size() < count && !limits.hooks && cube_pruning_.used_score_beam()) {
    limits.score_beam = 0;
    return search(graph, count, limits);
  }
  return translations;
}

}  // namespace hedgerow
