// An ARPA model as one hash table in a mapped file, so that it opens at once and all processes of
// a host share one copy. It gives the scores that KenLM gives.
//
// An n-gram's slot is its id and is also the state that it leaves. The key is (id of the n-gram
// without its first word, first word), which is exact: no two n-grams can be confused.
#pragma once

#include <map>

#include "base/sorted_strings.h"
#include "learn/lm/backend.h"

namespace hedgerow {

struct Ngram {
  uint32_t suffix;
  uint32_t word : 29;
  uint32_t used : 1;
  uint32_t extends_left : 1;
  uint32_t extends_right : 1;  // It is the context of a longer n-gram, or has a backoff.
  float log_probability, backoff;
};

// Slot 0 is the empty n-gram and slot w + 1 the unigram w. The rest are hashed.
// Returns the slot that holds the n-gram, or the free one where it would go.
inline uint32_t find_ngram(std::span<const Ngram> slots, uint32_t words, uint32_t suffix,
                           LmWord word) {
  const uint32_t first = words + 1;
  const uint64_t hash = (static_cast<uint64_t>(suffix) << 32 | word) * kSequenceBase;
  auto at = static_cast<uint32_t>(first + slot_of(hash ^ hash << 29, slots.size() - first));
  while (slots[at].used && (slots[at].suffix != suffix || slots[at].word != word))
    if (++at == slots.size()) at = first;
  return at;
}

// Returns the order. Throws std::invalid_argument, starting "line N: ", if the text is not ARPA.
int write_ngram_table(std::string_view arpa, const std::string& path);
// The same, but it builds no table, and so holds only the vocabulary.
int check_arpa(std::string_view arpa);

class NgramTable final : public LmBackend {
 public:
  explicit NgramTable(SectionReader file);

  int order() const override { return order_; }
  LmWord word(std::string_view spelling) const override;
  LmContext sentence_start() const override;
  LmAnswer score(LmContext context, LmWord word) const override;

  const SortedStrings& vocabulary() const { return vocabulary_; }
  // From now on, if the model lacks `spelling`, that is the word `known`.
  void add_spelling(std::string_view spelling, std::string_view known) {
    other_spellings_.emplace(spelling, word(known));
  }

 private:
  SortedStrings vocabulary_;
  std::span<const LmWord> word_ids_;  // By place in the vocabulary.
  std::span<const Ngram> slots_;
  int order_;
  std::map<std::string, LmWord, std::less<>> other_spellings_;
};

}  // namespace hedgerow
