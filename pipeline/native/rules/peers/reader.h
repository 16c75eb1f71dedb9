// Reads the text of a Moses, cdec or Joshua grammar into the columns of the rule table.
#pragma once

#include <functional>

#include "base/string_table.h"
#include "rules/peers/escaping.h"

namespace hedgerow {

// cdec and Joshua have no place for a rule's count, so it travels as a feature of this name.
constexpr std::string_view kCountFeature = "RuleCount";

struct ReadOptions {
  Peer peer;
  // Unnamed value i is called names[i] or, past those, the prefix and i.
  std::string prefix;
  std::vector<std::string> names;
  int unnamed_values;        // How many each rule must have, or -1.
  std::string rule_feature;  // If not empty, a feature that is 1 on every rule.
};

struct ReadRules {
  StringsBuilder lhs, source, target, links;
  std::vector<double> counts;  // NaN where unknown.
  StringTable feature_names;
  ListsBuilder<int32_t> feature_keys;
  std::vector<float> feature_values;
  std::vector<int32_t> lines;  // Of the text, from 0.
};

// Throws std::invalid_argument as "N: cause", where N counts the lines of `text` from 0.
ReadRules read_peer_rules(std::string_view text, const ReadOptions& options);

// The text without the rules whose source side has words and is not `wanted`, and their number.
// Only that side of a line is read, in the notation of the stored tables.
std::pair<std::vector<char>, size_t> skim_peer_rules(
    std::string_view text, Peer peer, const std::function<bool(std::string_view)>& wanted);

}  // namespace hedgerow
