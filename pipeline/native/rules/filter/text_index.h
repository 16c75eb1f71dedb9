// Finds the sentences of a text that hold a side of a rule. The text is indexed once, into a file
// that every task maps, so a side costs a few lookups and the sentences that may hold it.
//
//   TextIndex::write(sentences, path);
//   TextIndex index(file);
//   if (index.prepare(side, query)) index.find(query, visit);
//
// A term is a word, or two adjacent words. A side is tried only in the sentences of its rarest term
// that hold its others. A common term has a bitmap for that test.
// A gap stands for one word or more, whatever its label, and no span limit applies.
#pragma once

#include <algorithm>

#include "base/lists.h"
#include "base/sections.h"

namespace hedgerow {

// The hashes of a side's words, with 0 for a gap. Marks are left out.
struct Side {
  void read(std::string_view text);
  uint64_t key() const;

  std::vector<uint64_t> symbols;
};

class TextIndex {
 public:
  struct Sentences {
    std::span<const uint32_t> listed;
    const uint32_t* bits = nullptr;  // The same by sentence, if there are such.
  };
  struct Query {
    // Keeps the search to these sentences, of which there must be some.
    void narrow(Sentences to);

    std::vector<uint32_t> words;
    Sentences rarest;
    std::vector<Sentences> others;
    bool is_one_term = false;  // Then no sentence has to be read.
  };

  static void write(const Strings& sentences, const std::string& path);
  explicit TextIndex(Bytes file);

  size_t size() const { return starts_.size() - 1; }

  // False if the text lacks one of the side's terms, which is how most rules of a large table end.
  bool prepare(const Side& side, Query& query) const;
  bool holds(const Query& query, uint32_t sentence) const;

  // Visits the sentences that hold the side, in order, for as long as `visit` returns true.
  template <class Visit>
  void find(const Query& query, Visit&& visit) const {
    uint32_t batch[kBatch];
    for (size_t start = 0; start < query.rarest.listed.size(); start += kBatch)
      for (const uint32_t sentence : candidates(query, start, batch))
        if ((query.is_one_term || holds(query, sentence)) && !visit(sentence)) return;
  }

 private:
  // Its sentences are postings_[begin, end), and any bitmap follows them. In the text, `begin`
  // stands for a word.
  struct Term {
    uint64_t key = 0;
    uint32_t begin = 0, end = 0;
  };
  static constexpr uint32_t kGap = ~0u;
  static constexpr size_t kBatch = 64;

  static bool is_common(size_t holding, size_t sentences) { return 256 * holding >= sentences; }
  std::span<uint32_t> candidates(const Query& query, size_t start, uint32_t* batch) const;
  const Term& term(uint64_t key) const;

  std::span<const Term> terms_;
  std::span<const uint32_t> postings_;  // They start with every sentence, for a side of gaps.
  std::span<const uint32_t> starts_, words_;
};

// Says whether a side is anywhere in the blocks of a text.
class Matcher {
 public:
  explicit Matcher(std::vector<TextIndex> blocks) : blocks_(std::move(blocks)) {}

  bool operator()(std::string_view side);
  std::vector<uint8_t> matches(const Strings& sides);

 private:
  std::vector<TextIndex> blocks_;
  Side side_;
  TextIndex::Query query_;
};

// For each rule, the pairs that hold both of its sides.
ListsBuilder<int32_t> pairs_holding(const TextIndex& sources, const TextIndex& targets,
                                    const Strings& source, const Strings& target);

}  // namespace hedgerow
