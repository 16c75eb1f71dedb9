#include "learn/lm/ngram_table.h"

namespace hedgerow {

NgramTable::NgramTable(SectionReader file)
    : vocabulary_(file),
      word_ids_(file.read<LmWord>()),
      slots_(file.read<Ngram>()),
      order_(file.read<int32_t>()[0]) {}

LmWord NgramTable::word(std::string_view spelling) const {
  if (const auto place = vocabulary_.find(spelling)) return word_ids_[*place];
  const auto other = other_spellings_.find(spelling);
  return other == other_spellings_.end() ? kUnknownWord : other->second;
}

LmContext NgramTable::sentence_start() const { return order_ > 1 ? word("<s>") + 1 : kNoContext; }

LmAnswer NgramTable::score(LmContext context, LmWord word) const {
  // The context's suffixes, longest first. Each gives a word of the history and a backoff.
  const Ngram* history[kMaxFurtherOrder];
  int unmatched = 0;
  for (; context != kNoContext; context = slots_[context].suffix)
    history[unmatched++] = &slots_[context];

  uint32_t matched = word + 1;
  LmAnswer answer{0, slots_[matched].extends_right ? matched : kNoContext, 1, false};
  for (; unmatched > 0 && slots_[matched].extends_left; --unmatched) {
    const uint32_t longer =
        find_ngram(slots_, vocabulary_.size(), matched, history[unmatched - 1]->word);
    if (!slots_[longer].used) break;
    matched = longer;
    ++answer.ngram_length;
    if (slots_[matched].extends_right) answer.next = matched;
  }
  answer.extends_left = slots_[matched].extends_left;
  answer.log_probability = slots_[matched].log_probability;
  while (unmatched > 0) answer.log_probability += history[--unmatched]->backoff;
  return answer;
}

}  // namespace hedgerow
