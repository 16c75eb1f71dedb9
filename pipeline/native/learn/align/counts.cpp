#include "learn/align/counts.h"

#include "model/grammar/notation.h"

namespace hedgerow {

AlignedSide::AlignedSide(const Strings& sentences, int side,
                         const std::optional<CountSnapshot>& snapshot)
    : side_(side), snapshot_(snapshot) {
  FlatMap<uint32_t> ids;
  for (size_t row = 0; row < sentences.size(); ++row) {
    for_each_token(sentences[row], [&](std::string_view text) {
      const uint64_t hash = hash_text(text);
      const auto [id, added] = ids.insert(hash, static_cast<uint32_t>(words.size()));
      if (added) words.push_back({hash, hash_text(text.substr(0, 4))});
      ++words[id].occurrences;
      text_.values.push_back(id);
    });
    text_.end_row();
    if (sentence(row).size() > kLongestAligned) throw std::length_error("a sentence is too long");
  }
  if (!snapshot) return;
  for (Word& word : words) {
    for (size_t n = 0; n < word.counts.size(); ++n) snapshot->prefetch(word_key(word, n));
    for (size_t n = 0; n < word.counts.size(); ++n) word.counts[n] = (*snapshot)[word_key(word, n)];
  }
  for (size_t n = 0; n < totals.size(); ++n) totals[n] = (*snapshot)[total_key(n)];
}

void AlignedSide::report_changes(std::vector<int64_t>& keys, std::vector<int64_t>& changes) const {
  const auto report = [&](uint64_t key, int64_t count) {
    if (snapshot_) count -= (*snapshot_)[key];
    if (count == 0) return;
    keys.push_back(static_cast<int64_t>(key));
    changes.push_back(count);
  };
  for (const Word& word : words) {
    if (!snapshot_) report(count_key(word.hash, kOccurrences + side_), word.occurrences);
    for (size_t n = 0; n < word.counts.size(); ++n) report(word_key(word, n), word.counts[n]);
  }
  for (size_t n = 0; n < totals.size(); ++n) report(total_key(n), totals[n]);
}

}  // namespace hedgerow
