// How a side of a rule is written in the stored tables (schemas/rules.toml).
//
// Symbols are separated by one space. `[X,1]` is a gap with its label and number; gaps count from
// 1 in source order. Brackets without a comma hold a mark, such as `[<s>]`. A word that starts
// with `[` or `\` is written after a `\`, so no word can be taken for a gap or a mark.
//
// A side of a virtual rule may be in pieces, with `[...]` between them. A gap with such a label is
// written once for each piece, in order. In a target side it may name its piece instead, from 1:
// `[V,1.2]` is the second piece of gap 1.
#pragma once

#include <charconv>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace hedgerow {

constexpr int kMaxRank = 20'000;  // Of a rule that is read from a file.
constexpr std::string_view kHoleMark = "[...]";

template <class Visit>
void for_each_token(std::string_view text, Visit&& visit) {
  for (size_t at = 0; at < text.size();) {
    size_t end = at;
    while (end < text.size() && text[end] != ' ') ++end;
    if (end > at) visit(text.substr(at, end - at));
    at = end + 1;
  }
}

inline void split_tokens(std::string_view text, std::vector<std::string_view>& tokens) {
  tokens.clear();
  for_each_token(text, [&](std::string_view token) { tokens.push_back(token); });
}

struct RuleSymbol {
  enum Kind { kWord, kGap, kMark } kind;
  std::string_view text;  // The word, the gap's label, or the mark with its brackets.
  int gap = 0;            // From 0.
  int piece = -1;         // From 0, if it is named.

  bool is_gap() const { return kind == kGap; }
};

inline RuleSymbol parse_symbol(std::string_view token) {
  if (token[0] == '\\') return {RuleSymbol::kWord, token.substr(1)};
  if (token[0] != '[') return {RuleSymbol::kWord, token};
  const size_t comma = token.rfind(',');
  if (comma == token.npos) return {RuleSymbol::kMark, token};
  int number = 0, piece = 0;
  const char* last = token.data() + token.size() - 1;
  const char* at = *last == ']' ? std::from_chars(&token[comma + 1], last, number).ptr : nullptr;
  const bool names_piece = at && *at == '.';
  if (names_piece) at = std::from_chars(at + 1, last, piece).ptr;
  if (at != last || number < 1 || (names_piece && piece < 1))
    throw std::invalid_argument("malformed gap " + std::string(token));
  return {RuleSymbol::kGap, token.substr(1, comma - 1), number - 1, piece - 1};
}

// Both sides of one rule. parse() checks that the gaps of the two sides pair up.
struct RuleSides {
  std::vector<RuleSymbol> source, target;
  std::vector<int> gap_in_target;  // The target position of each gap.

  int rank() const { return static_cast<int>(gap_in_target.size()); }

  void parse(std::string_view source_text, std::string_view target_text,
             bool allow_pieces = false) {
    source.clear();
    target.clear();
    gap_in_target.clear();
    bool paired = true;
    for_each_token(source_text, [&](std::string_view token) {
      source.push_back(parse_symbol(token));
      if (!source.back().is_gap() || (allow_pieces && source.back().gap < rank())) return;
      paired &= source.back().gap == rank();
      gap_in_target.push_back(-1);
    });
    int placed = 0;
    for_each_token(target_text, [&](std::string_view token) {
      const RuleSymbol symbol = parse_symbol(token);
      if (symbol.is_gap()) {
        const bool is_new = symbol.gap < rank() && gap_in_target[symbol.gap] < 0;
        paired &= allow_pieces ? symbol.gap < rank() : is_new && symbol.piece < 0;
        if (is_new) gap_in_target[symbol.gap] = static_cast<int>(target.size()), ++placed;
      }
      target.push_back(symbol);
    });
    if (!paired || placed != rank() || source.empty())
      throw std::invalid_argument("malformed rule " + std::string(source_text) + " ||| " +
                                  std::string(target_text));
  }
};

inline void append_number(std::string& text, int number) {
  char digits[12];
  text.append(digits, std::to_chars(digits, digits + sizeof digits, number).ptr);
}

inline void append_space(std::string& side) {
  if (!side.empty()) side += ' ';
}

inline void append_word(std::string& side, std::string_view word) {
  append_space(side);
  if (word[0] == '[' || word[0] == '\\') side += '\\';
  side += word;
}

// A word of a tree.
inline void append_leaf(std::string& tree, std::string_view word) {
  if (word[0] != '(' && word[0] != ')') return append_word(tree, word);
  (tree += " \\") += word;
}

inline void append_gap(std::string& side, std::string_view label, int gap, int piece = -1) {
  append_space(side);
  side += '[';
  side += label;
  side += ',';
  append_number(side, gap + 1);
  if (piece >= 0) append_number(side += '.', piece + 1);
  side += ']';
}

inline void append_symbol(std::string& side, const RuleSymbol& symbol) {
  if (symbol.kind == RuleSymbol::kWord) return append_word(side, symbol.text);
  if (symbol.is_gap()) return append_gap(side, symbol.text, symbol.gap);
  append_space(side);
  side += symbol.text;
}

// Links inside a rule are Pharaoh links between symbol positions.
inline void append_link(std::string& links, int source, int target) {
  append_space(links);
  append_number(links, source);
  links += '-';
  append_number(links, target);
}

template <class Visit>
void for_each_link(std::string_view links, size_t sources, size_t targets, Visit&& visit) {
  for_each_token(links, [&](std::string_view link) {
    size_t source = sources, target = targets;
    const char* end = link.data() + link.size();
    const char* dash = std::from_chars(link.data(), end, source).ptr;
    if (dash == end || *dash != '-' || std::from_chars(dash + 1, end, target).ptr != end ||
        source >= sources || target >= targets)
      throw std::invalid_argument("the link " + std::string(link) + " does not fit its rule");
    visit(static_cast<int>(source), static_cast<int>(target));
  });
}

}  // namespace hedgerow
