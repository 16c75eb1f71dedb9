#include "rules/filter/text_index.h"

#include <numeric>

#include "base/flat_map.h"
#include "model/grammar/notation.h"

namespace hedgerow {

void Side::read(std::string_view text) {
  symbols.clear();
  for_each_token(text, [&](std::string_view token) {
    if (token[0] != '[') symbols.push_back(hash_text(token.substr(token[0] == '\\')));
    else if (token.find(',') != token.npos) symbols.push_back(0);
  });
}

uint64_t Side::key() const {
  return std::accumulate(symbols.begin(), symbols.end(), 0ULL, combine);
}

void TextIndex::write(const Strings& sentences, const std::string& path) {
  struct Seen {
    uint32_t sentences = 0, last = ~0u;
  };
  const auto size = static_cast<uint32_t>(sentences.size());
  FlatMap<uint32_t> numbers;
  std::vector<Seen> seen;
  std::vector<uint32_t> starts{0}, words, pairs;  // Each word's term, and that of it with the last.
  for (uint32_t row = 0; row < size; ++row) {
    const auto see = [&](uint64_t key) {
      const uint32_t number = numbers.insert(key, static_cast<uint32_t>(seen.size())).first;
      if (number == seen.size()) seen.emplace_back();
      seen[number].sentences += std::exchange(seen[number].last, row) != row;
      return number;
    };
    uint64_t previous = 0;
    for_each_token(sentences[row], [&](std::string_view token) {
      const uint64_t key = hash_text(token);
      words.push_back(see(key));
      pairs.push_back(previous ? see(combine(previous, key)) : words.back());
      previous = key;
    });
    starts.push_back(static_cast<uint32_t>(words.size()));
  }

  std::vector<uint32_t> begins{size};
  for (const Seen& term : seen)
    begins.push_back(begins.back() + term.sentences +
                     is_common(term.sentences, size) * (size / 32 + 1));
  std::vector<uint32_t> postings(begins.back()), ends = begins;
  std::iota(postings.begin(), postings.begin() + size, 0);
  for (uint32_t row = 0; row < size; ++row)
    for (uint32_t at = starts[row]; at < starts[row + 1]; ++at) {
      for (const uint32_t term : {words[at], pairs[at]})
        if (ends[term] == begins[term] || postings[ends[term] - 1] != row)
          postings[ends[term]++] = row;
      words[at] = begins[words[at]];
    }

  std::vector<Term> terms(2 * seen.size() + 1);
  numbers.for_each([&](uint64_t key, uint32_t number) {
    size_t at = slot_of(key, terms.size());
    while (terms[at].key) at = (at + 1) % terms.size();
    terms[at] = {key, begins[number], ends[number]};
    if (is_common(seen[number].sentences, size))
      for (uint32_t own = begins[number]; own < ends[number]; ++own)
        postings[ends[number] + postings[own] / 32] |= 1u << postings[own] % 32;
  });
  SectionWriter file(path);
  file.write(terms);
  for (const auto* array : {&postings, &starts, &words}) file.write(*array);
  file.close();
}

TextIndex::TextIndex(Bytes file) {
  SectionReader sections(file);
  terms_ = sections.read<Term>();
  for (auto* array : {&postings_, &starts_, &words_}) *array = sections.read<uint32_t>();
}

const TextIndex::Term& TextIndex::term(uint64_t key) const {
  size_t at = slot_of(key, terms_.size());
  while (terms_[at].key && terms_[at].key != key) at = at + 1 == terms_.size() ? 0 : at + 1;
  return terms_[at];
}

void TextIndex::Query::narrow(Sentences to) {
  if (rarest.listed.empty() || to.listed.size() < rarest.listed.size()) std::swap(rarest, to);
  if (!to.listed.empty()) others.push_back(to);
}

// Whether a sentence has a term is hard to predict, so these loops do not branch on it.
std::span<uint32_t> TextIndex::candidates(const Query& query, size_t start, uint32_t* batch) const {
  size_t size = std::min(kBatch, query.rarest.listed.size() - start);
  std::copy_n(&query.rarest.listed[start], size, batch);
  const auto keep = [&](auto&& stays) {
    for (const uint32_t sentence : std::span(batch, std::exchange(size, 0))) {
      batch[size] = sentence;
      size += stays(sentence);
    }
  };
  for (const Sentences& other : query.others)
    if (other.bits) keep([&](uint32_t at) { return other.bits[at / 32] >> at % 32 & 1; });
  for (const Sentences& other : query.others)
    if (!other.bits)
      keep([&](uint32_t at) { return std::ranges::binary_search(other.listed, at); });
  for (const uint32_t sentence : std::span(batch, query.is_one_term ? 0 : size)) {
    for (const size_t ahead : {0, 16, 31, 47})
      prefetch_slot(words_.data() + starts_[sentence] + ahead);
  }
  return {batch, size};
}

bool TextIndex::prepare(const Side& side, Query& query) const {
  const std::vector<uint64_t>& symbols = side.symbols;
  query.words.clear();
  query.others.clear();
  query.rarest = {};
  for (size_t at = 0; at < symbols.size(); ++at) {
    if (!symbols[at]) {
      query.words.push_back(kGap);
      continue;
    }
    const Term* own = &term(symbols[at]);
    query.words.push_back(own->begin);
    if (own->key && at > 0 && symbols[at - 1]) own = &term(combine(symbols[at - 1], symbols[at]));
    else if (own->key && at + 1 < symbols.size() && symbols[at + 1]) continue;
    if (!own->key) return false;
    const size_t count = own->end - own->begin;
    query.narrow({postings_.subspan(own->begin, count),
                  is_common(count, size()) ? postings_.data() + own->end : nullptr});
  }
  if (query.rarest.listed.empty()) query.rarest = {postings_.first(size())};
  query.is_one_term = symbols.size() <= 2 && std::ranges::count(symbols, 0) == 0;
  return true;
}

// Taking each run of words at its leftmost place leaves the most room for the rest, so no other
// choice needs trying.
bool TextIndex::holds(const Query& query, uint32_t sentence) const {
  const uint32_t *at = words_.data() + starts_[sentence],
                 *last = words_.data() + starts_[sentence + 1];
  for (auto run = query.words.begin(); run != query.words.end();) {
    const auto end = *run == kGap ? run + 1 : std::find(run, query.words.end(), kGap);
    if (*run != kGap) at = std::search(at, last, run, end);
    if (at == last) return false;
    at += end - run;
    run = end;
  }
  return true;
}

bool Matcher::operator()(std::string_view side) {
  side_.read(side);
  bool is_found = false;
  for (const TextIndex& block : blocks_)
    if (!is_found && block.prepare(side_, query_))
      block.find(query_, [&](uint32_t) { return !(is_found = true); });
  return is_found;
}

std::vector<uint8_t> Matcher::matches(const Strings& sides) {
  std::vector<uint8_t> result(sides.size());
  for (size_t row = 0; row < sides.size(); ++row)
    result[row] = row > 0 && sides[row] == sides[row - 1] ? result[row - 1] : (*this)(sides[row]);
  return result;
}

ListsBuilder<int32_t> pairs_holding(const TextIndex& sources, const TextIndex& targets,
                                    const Strings& source, const Strings& target) {
  if (source.size() != target.size() || sources.size() != targets.size())
    throw std::invalid_argument("the two sides differ in length");
  ListsBuilder<int32_t> found;
  Side f, e;
  TextIndex::Query in_source, in_target;
  for (size_t row = 0; row < source.size(); ++row) {
    f.read(source[row]);
    e.read(target[row]);
    if (sources.prepare(f, in_source) && targets.prepare(e, in_target))
      sources.find(in_source, [&](uint32_t pair) {
        if (targets.holds(in_target, pair)) found.values.push_back(static_cast<int32_t>(pair));
        return true;
      });
    found.end_row();
  }
  return found;
}

}  // namespace hedgerow
