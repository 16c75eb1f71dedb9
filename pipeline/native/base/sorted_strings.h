// A vocabulary inside a mapped file. Ids follow the byte order of the strings, so they do not
// depend on the order in which the strings were met.
#pragma once

#include <algorithm>
#include <numeric>
#include <optional>

#include "base/sections.h"
#include "base/string_table.h"

namespace hedgerow {

class SortedStrings {
 public:
  // Returns the new id of each string of the table.
  static std::vector<uint32_t> write(const StringTable& table, SectionWriter& file) {
    std::vector<uint32_t> order(table.size()), ids(table.size());
    std::iota(order.begin(), order.end(), 0u);
    std::sort(order.begin(), order.end(), [&](auto a, auto b) { return table[a] < table[b]; });
    StringsBuilder sorted;
    for (uint32_t old_id : order) {
      ids[old_id] = static_cast<uint32_t>(sorted.size());
      sorted.add(table[old_id]);
    }
    file.write(sorted.offsets);
    file.write(sorted.values);
    return ids;
  }

  explicit SortedStrings(SectionReader& file) {
    const auto offsets = file.read<int32_t>();
    strings_ = {{offsets.data(), file.read<char>().data(), offsets.size() - 1}};
  }

  uint32_t size() const { return static_cast<uint32_t>(strings_.size()); }
  std::string_view operator[](size_t id) const { return strings_[id]; }

  std::optional<uint32_t> find(std::string_view text) const {
    uint32_t low = 0, high = size();
    while (low < high) {
      const uint32_t middle = low + (high - low) / 2;
      if (strings_[middle] < text) low = middle + 1;
      else high = middle;
    }
    if (low < size() && strings_[low] == text) return low;
    return std::nullopt;
  }

  // As lines.
  std::string past_ascii() const {
    std::string lines;
    for (uint32_t id = 0; id < size(); ++id)
      if (std::ranges::any_of(strings_[id], [](char byte) { return byte & 0x80; }))
        (lines += strings_[id]) += '\n';
    return lines;
  }

 private:
  Strings strings_;
};

}  // namespace hedgerow
