#include "rules/filter/side_index.h"

#include <numeric>

#include "model/grammar/notation.h"
#include "rules/filter/pattern.h"

namespace hedgerow {
namespace {

constexpr int32_t kNone = -2;  // No term, or a word of no side.

// Distinct for distinct pairs, since scramble is a bijection.
uint64_t pair_key(int32_t first, int32_t second) {
  return scramble(static_cast<uint64_t>(first + 1) << 32 | static_cast<uint32_t>(second));
}

std::span<const int32_t> row_of(const ListsBuilder<int32_t>& lists, size_t row) {
  return {lists.values.data() + lists.offsets[row], lists.values.data() + lists.offsets[row + 1]};
}

}  // namespace

SideIndex::SideIndex(const Strings& sides) {
  StringTable distinct;
  std::vector<int32_t> pattern;
  for (size_t row = 0; row < sides.size(); ++row) {
    pattern.clear();
    for_each_token(sides[row], [&](std::string_view token) {
      if (token[0] != '[')
        pattern.push_back(static_cast<int32_t>(words_.intern(parse_symbol(token).text)));
      else if (token.find(',') != token.npos) pattern.push_back(kPatternGap);
    });
    pattern_of_.push_back(distinct.intern(
        {reinterpret_cast<const char*>(pattern.data()), pattern.size() * sizeof(int32_t)}));
    if (pattern_of_.back() == patterns()) add_pattern(pattern);
  }
}

void SideIndex::add_pattern(std::span<const int32_t> pattern) {
  patterns_.add(pattern);
  term_of_word_.resize(words_.size(), kNone);
  for (size_t at = 0; at < pattern.size(); ++at) {
    if (pattern[at] == kPatternGap) continue;
    int32_t* term;
    if (at + 1 < pattern.size() && pattern[at + 1] != kPatternGap)
      term = &term_of_pair_.insert(pair_key(pattern[at], pattern[at + 1]), kNone).first;
    else if (at == 0 || pattern[at - 1] == kPatternGap) term = &term_of_word_[pattern[at]];
    else continue;
    if (*term == kNone) *term = terms_++;
    terms_of_pattern_.values.push_back(*term);
  }
  terms_of_pattern_.end_row();
}

void SideIndex::read_block(const Strings& sentences) {
  sentences_ = {};
  starts_.assign(static_cast<size_t>(terms_) + 2, 0);
  std::vector<int32_t> last_seen(terms_, -1);
  std::vector<std::pair<int32_t, int32_t>> seen;  // A term and a sentence.
  for (int32_t row = 0; row < static_cast<int32_t>(sentences.size()); ++row) {
    const auto see = [&](int32_t term) {
      if (term == kNone || std::exchange(last_seen[term], row) == row) return;
      seen.emplace_back(term, row);
      ++starts_[term + 2];
    };
    int32_t previous = kNone;
    for_each_token(sentences[row], [&](std::string_view token) {
      const auto id = words_.find(token);
      const int32_t word = id ? static_cast<int32_t>(*id) : kNone;
      sentences_.values.push_back(word);
      if (word != kNone) see(term_of_word_[word]);
      if (word != kNone && previous != kNone)
        if (const int32_t* term = term_of_pair_.find(pair_key(previous, word))) see(*term);
      previous = word;
    });
    sentences_.end_row();
  }
  // A counting sort. Filling a term's postings moves starts_[term + 1] from their start to their
  // end.
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  postings_.resize(seen.size());
  for (const auto& [term, row] : seen) postings_[starts_[term + 1]++] = row;
  everywhere_.resize(sentences.size());
  std::iota(everywhere_.begin(), everywhere_.end(), 0);
}

std::span<const int32_t> SideIndex::sentences_with(int32_t term) const {
  return {postings_.data() + starts_[term], postings_.data() + starts_[term + 1]};
}

void SideIndex::find(uint32_t pattern, std::vector<int32_t>& found) const {
  std::span<const int32_t> rarest = everywhere_, second = everywhere_;
  for (int32_t term : row_of(terms_of_pattern_, pattern)) {
    const auto sentences = sentences_with(term);
    if (sentences.empty()) return;
    if (sentences.size() < second.size()) second = sentences;
    if (second.size() < rarest.size()) std::swap(rarest, second);
  }
  const auto symbols = row_of(patterns_, pattern);
  const bool has_second = second.size() < everywhere_.size();
  const bool is_sparse = second.size() > 16 * rarest.size();
  auto other = second.begin();
  for (int32_t row : rarest) {
    if (has_second) {
      if (is_sparse) other = std::lower_bound(other, second.end(), row);
      while (other != second.end() && *other < row) ++other;
      if (other == second.end()) return;
      if (*other != row) continue;
    }
    if (fits(symbols, row_of(sentences_, row))) found.push_back(row);
  }
}

}  // namespace hedgerow
