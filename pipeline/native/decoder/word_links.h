// Which input words a translation's words come from, by the links of the rules of its derivation.
//
// The readout tells a WordLinker of each original rule, and of each symbol of that rule's target
// side in turn. The rule's source side is then its span, less the spans of the rules in its gaps.
// So no binarization changes a link.
#pragma once

#include "index/rule_reader.h"

namespace hedgerow {

// Words count from 0, and rules in the order in which they were opened.
struct WordLinks {
  std::vector<std::pair<int, int>> links;       // Source and target, sorted.
  std::vector<int> source_rules, target_rules;  // The rule of each word.
};

class WordLinker {
 public:
  // Positions are the hypergraph's. The first rule has no parent, whatever `parent` is.
  void open_rule(Rule rule, int begin, int end, size_t parent);
  void add_word(size_t rule);
  void add_mark(size_t rule) { uses_[rule].target.push_back(kNoWord); }

  // A rule that has no links, as one that copies its input, links all of its words to each other.
  WordLinks finish(const RuleReader& reader, int length);

 private:
  static constexpr int kNoWord = -1;

  struct Use {
    Rule rule;
    int begin, end;
    std::vector<std::pair<int, int>> gaps;
    std::vector<int> target;  // For each symbol, the number of its word.
  };

  static std::vector<int> source_side(Use& use, int length);

  std::vector<Use> uses_;
  WordLinks found_;
};

}  // namespace hedgerow
