// How columns cross into Python. A column of strings or lists is a pair of NumPy arrays, offsets
// and values; hedgerow._model.storage.columns converts those to and from Arrow.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "base/lists.h"
#include "base/sections.h"
#include "read/corpus/pairs.h"

namespace hedgerow::bindings {

namespace nb = nanobind;
using namespace nb::literals;

template <class T>
using Array = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
template <class T>
using ListColumn = std::pair<Array<int32_t>, Array<T>>;
using StringColumn = ListColumn<uint8_t>;
using PairColumns = std::tuple<Array<int64_t>, StringColumn, StringColumn, ListColumn<int16_t>,
                               ListColumn<int16_t>>;

template <class T>
std::span<const T> view(const Array<T>& array) {
  return {array.data(), array.size()};
}

template <class T>
Lists<T> view(const ListColumn<T>& column) {
  return {column.first.data(), column.second.data(), column.first.size() - 1};
}

inline Strings view(const StringColumn& column) {
  return {{column.first.data(), reinterpret_cast<const char*>(column.second.data()),
           column.first.size() - 1}};
}

inline Pairs view(const PairColumns& columns) {
  return std::apply([](const auto&... column) { return Pairs{view(column)...}; }, columns);
}

inline Bytes bytes(const Array<uint8_t>& file) {
  return {reinterpret_cast<const char*>(file.data()), file.size()};
}

template <class T>
nb::object to_python(std::vector<T> values) {
  using Element = std::conditional_t<std::is_same_v<T, char>, uint8_t, T>;
  values.reserve(1);  // NumPy wants an address even for no values.
  auto* owned = new std::vector<T>(std::move(values));
  nb::capsule owner(owned, [](void* data) noexcept { delete static_cast<std::vector<T>*>(data); });
  return nb::cast(
      nb::ndarray<nb::numpy, Element, nb::ndim<1>>(owned->data(), {owned->size()}, owner));
}

template <class T>
nb::object to_python(ListsBuilder<T> lists) {
  return nb::make_tuple(to_python(std::move(lists.offsets)), to_python(std::move(lists.values)));
}

// Hands columns over to Python as a tuple.
template <class... Columns>
nb::tuple release(Columns&... columns) {
  return nb::make_tuple(to_python(std::move(columns))...);
}

template <class Work>
auto without_gil(Work&& work) {
  nb::gil_scoped_release released;
  return work();
}

}  // namespace hedgerow::bindings
