#include "model/grammar/shape.h"

#include "base/string_table.h"
#include "model/grammar/notation.h"

namespace hedgerow {

Shapes find_shapes(const Strings& source, const Strings& target) {
  Shapes shapes;
  StringTable seen;
  RuleSides rule;
  std::vector<int32_t> places, shape;
  for (size_t row = 0; row < source.size(); ++row) {
    rule.parse(source[row], target[row]);
    places.resize(rule.rank());
    int32_t place = 0;
    for (const RuleSymbol& symbol : rule.target)
      if (symbol.is_gap()) places[symbol.gap] = ++place;
    shape.clear();
    for (const RuleSymbol& symbol : rule.source)
      shape.push_back(symbol.is_gap() ? places[symbol.gap] : 0);
    const uint32_t id =
        seen.intern({reinterpret_cast<const char*>(shape.data()), shape.size() * sizeof(int32_t)});
    if (id == shapes.distinct.size()) shapes.distinct.add(shape);
    shapes.of_rule.push_back(static_cast<int32_t>(id));
  }
  return shapes;
}

std::vector<int32_t> count_still_gaps(const Strings& source, const Strings& target) {
  const auto first = [](std::string_view side) { return side.substr(0, side.find(' ')); };
  const auto last = [](std::string_view side) { return side.substr(side.rfind(' ') + 1); };
  const auto is_still = [](std::string_view f, std::string_view e) {
    return f.starts_with('[') && f == e;
  };
  std::vector<int32_t> counts(source.size());
  for (size_t row = 0; row < source.size(); ++row)
    counts[row] = is_still(first(source[row]), first(target[row])) +
                  is_still(last(source[row]), last(target[row]));
  return counts;
}

StringsBuilder unlabel_sides(const Strings& sides, bool keep_words) {
  StringsBuilder result;
  std::string side;
  for (size_t row = 0; row < sides.size(); ++row) {
    side.clear();
    for_each_token(sides[row], [&](std::string_view token) {
      const size_t comma = token[0] == '[' ? token.rfind(',') : token.npos;
      if (comma == token.npos && !keep_words) return;
      append_space(side);
      comma == token.npos ? side += token : (side += "[X") += token.substr(comma);
    });
    result.add(side);
  }
  return result;
}

std::vector<uint64_t> hash_sides(const Strings& sides) {
  std::vector<uint64_t> hashes(sides.size());
  for (size_t row = 0; row < sides.size(); ++row)
    for_each_token(sides[row], [&](std::string_view token) {
      hashes[row] =
          hash_text(token[0] == '[' ? token.substr(0, token.rfind(',')) : token, hashes[row]);
    });
  return hashes;
}

SourceWords find_source_words(const Strings& sides, std::span<const double> weights) {
  SourceWords result;
  StringTable words;
  for (size_t row = 0; row < sides.size();) {
    const std::string_view side = sides[row];
    double weight = 0;
    for (; row < sides.size() && sides[row] == side; ++row) weight += weights[row];
    for_each_token(side, [&](std::string_view token) {
      if (token[0] == '[') return;
      const uint32_t id = words.intern(parse_symbol(token).text);
      result.weights.resize(words.size());
      result.alone.resize(words.size());
      result.weights[id] += weight;
      result.alone[id] |= token.size() == side.size();
    });
  }
  result.words = words.strings();
  return result;
}

}  // namespace hedgerow
