// A file of plain arrays that is used in place once memory-mapped. Arrays are read back in the
// order in which they were written. These files are caches for one host, never stored data.
#pragma once

#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

namespace hedgerow {

using Bytes = std::span<const char>;

class SectionWriter {
 public:
  explicit SectionWriter(const std::string& path) : path_(path), file_(fopen(path.c_str(), "wb")) {
    check(file_ != nullptr);
  }

  template <class T>
  void write(const std::vector<T>& array) {
    const uint64_t header[2] = {array.size() * sizeof(T), sizeof(T)};
    const char padding[kAlignment] = {};
    put(header, sizeof header);
    put(array.data(), header[0]);
    put(padding, -header[0] % kAlignment);
  }

  void close() { check(fclose(file_.release()) == 0); }

  static constexpr uint64_t kAlignment = 16;

 private:
  struct Closer {
    void operator()(FILE* file) const { fclose(file); }
  };

  void put(const void* data, size_t size) {
    check(size == 0 || fwrite(data, 1, size, file_.get()) == size);
  }
  void check(bool ok) const {
    if (!ok) throw std::system_error(errno, std::generic_category(), path_);
  }

  std::string path_;
  std::unique_ptr<FILE, Closer> file_;
};

class SectionReader {
 public:
  explicit SectionReader(Bytes file) : rest_(file) {}

  template <class T>
  std::span<const T> read() {
    const auto* header = reinterpret_cast<const uint64_t*>(take(2 * sizeof(uint64_t)));
    if (header[1] != sizeof(T)) throw std::invalid_argument("the cache file has another layout");
    const auto* array = reinterpret_cast<const T*>(take(header[0]));
    take(-header[0] % SectionWriter::kAlignment);
    return {array, header[0] / sizeof(T)};
  }

 private:
  const char* take(size_t size) {
    if (size > rest_.size()) throw std::invalid_argument("the cache file is cut short");
    const char* start = rest_.data();
    rest_ = rest_.subspan(size);
    return start;
  }

  Bytes rest_;
};

}  // namespace hedgerow
