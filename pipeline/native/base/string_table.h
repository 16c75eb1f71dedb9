// Numbers distinct strings in the order in which they are first seen. Strings are compared in
// full, so a hash collision never merges two of them.
#pragma once

#include <optional>

#include "base/flat_map.h"
#include "base/lists.h"

namespace hedgerow {

class StringTable {
 public:
  size_t size() const { return strings_.size(); }
  std::string_view operator[](size_t id) const { return strings_[id]; }
  const StringsBuilder& strings() const { return strings_; }

  uint32_t intern(std::string_view text) {
    for (uint64_t key = hash_text(text);; key = combine(key, 1)) {
      const auto [id, added] = ids_.insert(key, static_cast<uint32_t>(size()));
      if (added) strings_.add(text);
      if (added || strings_[id] == text) return id;
    }
  }

  std::optional<uint32_t> find(std::string_view text) const {
    for (uint64_t key = hash_text(text);; key = combine(key, 1)) {
      const uint32_t* id = ids_.find(key);
      if (!id) return std::nullopt;
      if (strings_[*id] == text) return *id;
    }
  }

 private:
  StringsBuilder strings_;
  FlatMap<uint32_t> ids_;
};

}  // namespace hedgerow
