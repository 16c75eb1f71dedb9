// A virtual nonterminal is of use only where a whole rule that has it can match. Without a check,
// those with few words or none are built over every span of every input. So each is listed under
// the rarest word of each such rule, and the parser builds those that the input's words list.
#include "decoder/grammar_builder.h"

namespace hedgerow {

ListsBuilder<uint32_t> GrammarBuilder::triggers(const std::vector<Record>& records,
                                                const std::vector<LabelKind>& kinds) const {
  std::vector<size_t> uses(kFirstWord + words_.size());
  std::vector<Record> rule_of(kinds.size(), {nullptr});  // A virtual nonterminal has one rule.
  for (const Record record : records) {
    if (record.max_span() == kOnTrees) continue;
    if (kinds[record.lhs()] != LabelKind::kReal) rule_of[record.lhs()] = record;
    for (Symbol symbol : std::span(record.source(), record.length()))
      if (symbol >= kFirstWord) ++uses[symbol];
  }
  uses[kSentenceBegin] = SIZE_MAX;  // Every input has it, so it serves the rules with no word.

  std::vector<std::pair<Symbol, uint32_t>> listed;
  std::vector<Record> parts;
  for (const Record whole : records) {
    if (whole.max_span() == kOnTrees || kinds[whole.lhs()] != LabelKind::kReal) continue;
    Symbol rarest = kSentenceBegin;
    parts.assign(1, whole);
    for (size_t i = 0; i < parts.size(); ++i) {
      for (Symbol symbol : std::span(parts[i].source(), parts[i].length())) {
        if (symbol >= kFirstWord && uses[symbol] < uses[rarest]) rarest = symbol;
        if (symbol < 0 && rule_of[~symbol].data) parts.push_back(rule_of[~symbol]);
      }
    }
    for (const Record part : std::span(parts).subspan(1)) listed.emplace_back(rarest, part.lhs());
  }
  std::ranges::sort(listed);
  listed.erase(std::unique(listed.begin(), listed.end()), listed.end());

  ListsBuilder<uint32_t> rows;
  for (auto next = listed.begin(); rows.size() < uses.size(); rows.end_row())
    for (; next != listed.end() && next->first == static_cast<Symbol>(rows.size()); ++next)
      rows.values.push_back(next->second);
  return rows;
}

}  // namespace hedgerow
