// Writes rules as the text of a Moses, cdec or Joshua grammar.
#pragma once

#include "base/lists.h"
#include "rules/peers/escaping.h"

namespace hedgerow {

struct RulesToWrite {
  Strings lhs, source, target, links;
  std::span<const double> counts;  // NaN where unknown.
  Lists<int32_t> feature_keys;
  std::span<const float> feature_values;
};

// How the feature with each key is written: as the unnamed value at a place, or under a name.
struct FeatureSlot {
  int place;  // -1 for a name.
  std::string name;
};

struct WriteOptions {
  Peer peer;
  std::vector<FeatureSlot> slots;
  int unnamed_values;
  bool keep_entities;
};

std::string write_peer_rules(const RulesToWrite& rules, const WriteOptions& options);

}  // namespace hedgerow
