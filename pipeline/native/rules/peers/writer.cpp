#include "rules/peers/writer.h"

#include <algorithm>
#include <cmath>

#include "model/grammar/notation.h"
#include "rules/peers/reader.h"

namespace hedgerow {
namespace {

// Moses reads probabilities as floats. What a log value has beyond this goes into a sparse feature.
constexpr float kLargestLog = 80;

class Writer {
 public:
  Writer(const RulesToWrite& rules, const WriteOptions& options)
      : rules_(rules), options_(options), moses_(options.peer == Peer::kMoses) {}

  void write(size_t row) {
    rule_.parse(rules_.source[row], rules_.target[row]);
    gather_features(row);
    moses_ ? write_moses(row) : write_hiero(row);
    text += '\n';
  }

  std::string text;

 private:
  template <class... Parts>
  void put(const Parts&... parts) {
    (text.append(parts), ...);
  }

  // The shortest digits that read back as the same number.
  template <class Number>
  void put_number(Number value) {
    char digits[32];
    text.append(digits, std::to_chars(digits, digits + sizeof digits, value + 0).ptr);
  }

  // For cdec and Joshua, a comma ends a label.
  void put_label(std::string_view label) {
    for (const char byte : label) byte == ',' ? put("-COMMA-") : text.push_back(byte);
  }

  void put_side(const std::vector<RuleSymbol>& side) {
    for (const RuleSymbol& symbol : side) {
      if (symbol.kind == RuleSymbol::kWord)
        put(escape(options_.peer, symbol.text, options_.keep_entities));
      else if (symbol.kind == RuleSymbol::kMark) put(symbol.text.substr(1, symbol.text.size() - 2));
      else if (moses_) put("[X][", symbol.text, "]");
      else put("["), put_label(symbol.text), put(",", std::to_string(symbol.gap + 1), "]");
      put(" ");
    }
  }

  void gather_features(size_t row) {
    unnamed_.assign(options_.unnamed_values, 0);
    named_.clear();
    size_t at = rules_.feature_keys.offsets[row];
    for (int32_t key : rules_.feature_keys[row]) {
      const FeatureSlot& slot = options_.slots.at(key);
      const float value = rules_.feature_values[at++];
      const float kept = slot.place < 0 ? 0
                         : moses_       ? std::clamp(value, -kLargestLog, kLargestLog)
                                        : value;
      if (slot.place >= 0) unnamed_.at(slot.place) += kept;
      if (slot.place < 0 || kept != value) named_.emplace_back(slot.name, value - kept);
    }
  }

  void write_hiero(size_t row) {
    put("["), put_label(rules_.lhs[row]), put("] ||| ");
    put_side(rule_.source);
    put("||| ");
    put_side(rule_.target);
    put(rule_.target.empty() ? " |||" : "|||");
    for (float value : unnamed_)
      put(" "), put_number(options_.peer == Peer::kJoshua ? -value : value);
    for (const auto& [name, value] : named_) put(" ", name, "="), put_number(value);
    if (!std::isnan(rules_.counts[row]))
      put(" ", kCountFeature, "="), put_number(rules_.counts[row]);
    if (!rules_.links[row].empty()) put(" ||| ", rules_.links[row]);
  }

  void write_moses(size_t row) {
    put_side(rule_.source);
    put("[X] ||| ");
    put_side(rule_.target);
    put("[", rules_.lhs[row], "] |||");
    for (float value : unnamed_) put(" "), put_number(std::exp(static_cast<double>(value)));
    links_.clear();
    for_each_link(rules_.links[row], rule_.source.size(), rule_.target.size(),
                  [&](int source, int target) { links_.emplace_back(source, target); });
    for (int at = 0; at < std::ssize(rule_.source); ++at)
      if (rule_.source[at].is_gap())
        links_.emplace_back(at, rule_.gap_in_target[rule_.source[at].gap]);
    std::sort(links_.begin(), links_.end());
    put(" |||");
    for (const auto& [source, target] : links_) append_link(text, source, target);
    // Only the joint count is known. Moses' decoder reads none of the three.
    put(" |||");
    if (!std::isnan(rules_.counts[row])) put(" 0 0 "), put_number(rules_.counts[row]);
    put(" |||");
    for (const auto& [name, value] : named_) put(" ", name, " "), put_number(value);
  }

  const RulesToWrite& rules_;
  const WriteOptions& options_;
  const bool moses_;

  RuleSides rule_;
  std::vector<float> unnamed_;
  std::vector<std::pair<std::string_view, float>> named_;
  std::vector<std::pair<int, int>> links_;
};

}  // namespace

std::string write_peer_rules(const RulesToWrite& rules, const WriteOptions& options) {
  Writer writer(rules, options);
  for (size_t row = 0; row < rules.lhs.size(); ++row) writer.write(row);
  return std::move(writer.text);
}

}  // namespace hedgerow
