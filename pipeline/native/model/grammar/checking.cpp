#include "model/grammar/checking.h"

#include <algorithm>

#include "model/grammar/notation.h"

namespace hedgerow {
namespace {

using Symbols = std::vector<RuleSymbol>;

void require(bool holds, const char* cause) {
  if (!holds) throw std::invalid_argument(cause);
}

void read_side(std::string_view text, Symbols& symbols) {
  require(!text.starts_with(' ') && !text.ends_with(' ') && text.find("  ") == text.npos &&
              text.find_first_of(std::string_view("\t\n\0", 3)) == text.npos,
          "its symbols must have one space between them, and no other white space");
  symbols.clear();
  for_each_token(text, [&](std::string_view token) {
    symbols.push_back(parse_symbol(token));
    require(!symbols.back().text.empty(), "it has an empty word or label");
    require(symbols.back().kind != RuleSymbol::kMark || token == "[<s>]" || token == "[</s>]",
            "a gap is written as [X,1], and a word that starts with a bracket as \\[");
    require(symbols.back().piece < 0, "a gap's number must be whole");
  });
}

void check_gaps(const Symbols& source, const Symbols& target) {
  std::vector<std::string_view> labels;
  for (const RuleSymbol& symbol : source) {
    if (!symbol.is_gap()) continue;
    require(symbol.gap == std::ssize(labels), "the source's gaps must count from 1, in order");
    labels.push_back(symbol.text);
  }
  require(labels.size() <= kMaxRank, "it has too many gaps");
  const char* unpaired = "each gap must be once on each side, with the same label";
  for (const RuleSymbol& symbol : target) {
    if (!symbol.is_gap()) continue;
    require(symbol.gap < std::ssize(labels) && labels[symbol.gap] == symbol.text, unpaired);
    labels[symbol.gap] = {};
  }
  require(std::ranges::all_of(labels, &std::string_view::empty), unpaired);
}

void check_tree(std::string_view tree, const Symbols& side) {
  int depth = 0, roots = 0;
  auto leaf = side.begin();
  const char* cause = "its tree must be one bracketed tree, whose leaves are that side";
  for_each_token(tree, [&](std::string_view token) {
    if (token[0] == '(') {
      roots += depth++ == 0;
    } else if (token == ")") {
      require(--depth >= 0, cause);
    } else {
      const RuleSymbol symbol = parse_symbol(token);
      require(depth > 0 && leaf != side.end() && symbol.kind == leaf->kind &&
                  symbol.text == leaf->text && symbol.gap == leaf->gap,
              cause);
      ++leaf;
    }
  });
  require(tree.empty() || (depth == 0 && roots == 1 && leaf == side.end()), cause);
}

}  // namespace

std::optional<std::pair<size_t, std::string>> first_malformed_rule(const Strings& source,
                                                                   const Strings& target,
                                                                   const Strings& links,
                                                                   const Strings& source_tree,
                                                                   const Strings& target_tree) {
  Symbols f, e;
  for (size_t row = 0; row < source.size(); ++row) {
    try {
      read_side(source[row], f);
      read_side(target[row], e);
      require(!f.empty(), "its source side is empty");
      check_gaps(f, e);
      for_each_link(links[row], f.size(), e.size(), [](int, int) {});
      check_tree(source_tree[row], f);
      check_tree(target_tree[row], e);
    } catch (const std::invalid_argument& error) {
      return std::pair(row, error.what());
    }
  }
  return std::nullopt;
}

}  // namespace hedgerow
