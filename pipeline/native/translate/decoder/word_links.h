// Which input words a translation's words come from, by the links of the rules of its derivation.
//
// The readout tells a WordLinker of each original rule, and of each symbol of that rule's target
// side in turn. The rule's source side is then its span, less the spans of the rules in its gaps.
// So no binarization changes a link.
#pragma once

#include "rules/index/rule_reader.h"

namespace hedgerow {

// Words count from 0, and rules in the order in which they were opened.
struct WordLinks {
  std::vector<std::pair<int, int>> links;       // Source and target, sorted.
  std::vector<int> source_rules, target_rules;  // The rule of each word.
};

constexpr int kNoWord = -1;

// For each symbol of the source side of a rule over this span, the number of its word or kNoWord.
void find_source_side(int begin, int end, std::span<std::pair<int, int>> gaps, int length,
                      std::vector<int>& side);

// Calls visit(source word, place in the target side) for each link between two words. A rule that
// has none, as one that copies its input, links all of its words to each other.
template <class IsWord, class Visit>
void for_each_word_link(const RuleReader& reader, Rule rule, std::span<const int> source,
                        size_t targets, IsWord&& is_word, Visit&& visit) {
  bool has_links = false;
  const auto link = [&](size_t i, size_t j) {
    if (i < source.size() && j < targets && source[i] != kNoWord && is_word(j))
      visit(source[i], j), has_links = true;
  };
  reader.for_each_link(rule, link);
  if (has_links) return;
  for (size_t i = 0; i < source.size(); ++i)
    for (size_t j = 0; j < targets; ++j) link(i, j);
}

class WordLinker {
 public:
  // Positions are the hypergraph's. The first rule has no parent, whatever `parent` is.
  void open_rule(Rule rule, int begin, int end, size_t parent);
  void add_word(size_t rule);
  void add_mark(size_t rule) { uses_[rule].target.push_back(kNoWord); }

  WordLinks finish(const RuleReader& reader, int length);

 private:
  struct Use {
    Rule rule;
    int begin, end;
    std::vector<std::pair<int, int>> gaps;
    std::vector<int> target;  // For each symbol, the number of its word.
  };

  std::vector<Use> uses_;
  WordLinks found_;
};

}  // namespace hedgerow
