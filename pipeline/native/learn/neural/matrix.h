// The arithmetic of the networks. Every sum is taken in one fixed order and without fused
// multiply-add, so each kind of processor gives the same bits, which no BLAS promises.
#pragma once

#include <cstddef>
#include <cstring>
#include <vector>

// Compiles a function for wider registers too, and chooses when the core is loaded.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define HEDGEROW_WIDE __attribute__((target_clones("avx2", "default")))
#else
#define HEDGEROW_WIDE
#endif

namespace hedgerow {

// Eight floats, which may lie at any float's address.
using Lanes = float __attribute__((vector_size(32), aligned(4), may_alias));
constexpr size_t kLanes = 8;
// Every size of a matrix is a multiple of this.
constexpr size_t kBlock = 16;

constexpr size_t whole_blocks(size_t size) { return (size + kBlock - 1) / kBlock * kBlock; }

struct MatrixView {
  const float* values;
  size_t rows, columns, row_step, column_step;

  MatrixView transposed() const { return {values, columns, rows, column_step, row_step}; }
};

class Matrix {
 public:
  Matrix() = default;
  Matrix(size_t rows, size_t columns) : values(rows * columns), rows(rows), columns(columns) {}

  // The values are left undefined.
  void resize(size_t new_rows, size_t new_columns) {
    values.resize((rows = new_rows) * (columns = new_columns));
  }
  float* operator[](size_t row) { return values.data() + row * columns; }
  const float* operator[](size_t row) const { return values.data() + row * columns; }
  MatrixView view() const { return {values.data(), rows, columns, columns, 1}; }

  std::vector<float> values;
  size_t rows = 0, columns = 0;
};

void multiply(MatrixView left, MatrixView right, Matrix& product);

// into[i] += factor * values[i]
void add_scaled(float* into, const float* values, float factor, size_t size);
float dot(const float* left, const float* right, size_t size);
// Replaces each value x by e^x, to six digits. x is first brought within -60 and 60.
void exponentiate(float* values, size_t size);

}  // namespace hedgerow
