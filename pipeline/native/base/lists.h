// Columns of variable-length rows, laid out as Arrow lays out strings and lists, so that whole
// batches cross between Python and the core without a copy.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <stdexcept>
#include <string_view>
#include <vector>

namespace hedgerow {

// A view. Row i is values[offsets[i], offsets[i + 1]).
template <class T>
struct Lists {
  const int32_t* offsets = nullptr;
  const T* values = nullptr;
  size_t rows = 0;

  size_t size() const { return rows; }
  std::span<const T> operator[](size_t row) const {
    return {values + offsets[row], values + offsets[row + 1]};
  }
};

struct Strings : Lists<char> {
  std::string_view operator[](size_t row) const {
    return {values + offsets[row], static_cast<size_t>(offsets[row + 1] - offsets[row])};
  }
};

template <class T>
struct ListsBuilder {
  std::vector<int32_t> offsets{0};
  std::vector<T> values;

  size_t size() const { return offsets.size() - 1; }
  void end_row() {
    if (values.size() > static_cast<size_t>(std::numeric_limits<int32_t>::max()))
      throw std::length_error("a batch outgrew Arrow's limit of 2 GiB a column");
    offsets.push_back(static_cast<int32_t>(values.size()));
  }
  template <class Range>
  void add(const Range& row) {
    values.insert(values.end(), row.begin(), row.end());
    end_row();
  }
};

struct StringsBuilder : ListsBuilder<char> {
  std::string_view operator[](size_t row) const {
    return {values.data() + offsets[row], static_cast<size_t>(offsets[row + 1] - offsets[row])};
  }
};

}  // namespace hedgerow
