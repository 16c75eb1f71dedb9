#include "learn/neural/matrix.h"

#include <algorithm>
#include <bit>
#include <cstdint>

namespace hedgerow {

// Four rows of the product by sixteen columns stay in registers. Those columns of `right` are first
// copied together, and so are the rows of `left`, whichever way the two lie.
HEDGEROW_WIDE void multiply(MatrixView left, MatrixView right, Matrix& product) {
  constexpr size_t kRows = 4;
  const size_t depth = left.columns;
  thread_local std::vector<float> strips, panel;
  strips.resize(left.rows * depth);
  panel.resize(depth * kBlock);
  product.resize(left.rows, right.columns);
  for (size_t row = 0, at = 0; row < left.rows; row += kRows)
    for (size_t k = 0; k < depth; ++k)
      for (size_t r = 0; r < kRows; ++r)
        strips[at++] = left.values[(row + r) * left.row_step + k * left.column_step];

  float* const packed = panel.data();
  for (size_t column = 0; column < right.columns; column += kBlock) {
    for (size_t k = 0; k < depth; ++k) {
      const float* from = right.values + k * right.row_step + column * right.column_step;
      if (right.column_step == 1) std::memcpy(packed + k * kBlock, from, kBlock * sizeof(float));
      else
        for (size_t c = 0; c < kBlock; ++c) packed[k * kBlock + c] = from[c * right.column_step];
    }
    const float* factor = strips.data();
    for (size_t row = 0; row < left.rows; row += kRows) {
      Lanes sums[kRows][2] = {};
      const auto* line = reinterpret_cast<const Lanes*>(packed);
      for (size_t k = 0; k < depth; ++k, line += 2, factor += kRows) {
        for (size_t r = 0; r < kRows; ++r) {
          sums[r][0] += factor[r] * line[0];
          sums[r][1] += factor[r] * line[1];
        }
      }
      for (size_t r = 0; r < kRows; ++r) {
        auto* out = reinterpret_cast<Lanes*>(product[row + r] + column);
        out[0] = sums[r][0], out[1] = sums[r][1];
      }
    }
  }
}

HEDGEROW_WIDE void add_scaled(float* into, const float* values, float factor, size_t size) {
  for (size_t i = 0; i < size; ++i) into[i] += factor * values[i];
}

HEDGEROW_WIDE float dot(const float* left, const float* right, size_t size) {
  Lanes sums = {};
  for (size_t i = 0; i < size; i += kLanes)
    sums += *reinterpret_cast<const Lanes*>(left + i) * *reinterpret_cast<const Lanes*>(right + i);
  float total = 0;
  for (size_t lane = 0; lane < kLanes; ++lane) total += sums[lane];
  return total;
}

// e^x = 2^n * e^r, with n the whole number nearest to x / ln 2, and e^r from its Taylor series.
HEDGEROW_WIDE void exponentiate(float* values, size_t size) {
  for (size_t i = 0; i < size; ++i) values[i] = values[i] > -60.f ? values[i] : -60.f;
  for (size_t i = 0; i < size; ++i) values[i] = values[i] < 60.f ? values[i] : 60.f;
  for (size_t i = 0; i < size; ++i) {
    const auto exponent = static_cast<int32_t>(values[i] * 1.442695f + 127.5f);
    const float r = values[i] - static_cast<float>(exponent - 127) * 0.6931472f;
    const float series =
        1 + r * (1 + r * (1 / 2.f + r * (1 / 6.f + r * (1 / 24.f + r * (1 / 120.f + r / 720)))));
    values[i] = series * std::bit_cast<float>(exponent << 23);
  }
}

}  // namespace hedgerow
