#include <nanobind/stl/array.h>

#include "bindings/columns.h"
#include "learn/lm/interpolation.h"
#include "learn/lm/sharded_lm.h"

namespace hedgerow::bindings {
namespace {

using namespace lm;

// Takes tuples of a file's bytes, its name, and the message for when it is damaged.
std::vector<ShardFile> shard_files(const nb::tuple& given) {
  std::vector<ShardFile> files;
  for (const nb::handle each : given) {
    const Bytes file = bytes(nb::cast<Array<uint8_t>>(each[0]));
    files.push_back({{file.data(), file.size()},
                     nb::cast<std::string>(each[1]),
                     nb::cast<std::string>(each[2])});
  }
  return files;
}

void bind_counting(nb::module_& module) {
  module.def("write_lm_words",
             [](uint32_t number, uint32_t shards, uint32_t order, const StringColumn& words) {
               const ShardHeader header{.number = number, .shards = shards, .order = order};
               const std::vector<Scores> none(view(words).size());
               return to_python(write_word_shard(header, view(words), none));
             });
  nb::class_<WordShards>(module, "LmWords")
      .def(
          "__init__",
          [](WordShards* self, const nb::tuple& files) {
            new (self) WordShards(shard_files(files));
          },
          nb::keep_alive<1, 2>())
      .def("count_windows",
           [](const WordShards& self, const StringColumn& sentences, size_t buckets) {
             return to_python<char>(count_windows(view(sentences), self, buckets));
           })
      .def("count_bigrams",
           [](const WordShards& self, const StringColumn& messages) {
             CountedShard counted = count_bigrams(view(messages), self);
             return nb::make_tuple(to_python<char>(std::move(counted.records)),
                                   to_python<char>(std::move(counted.word_counts)),
                                   to_python(std::move(counted.counts_of_counts)));
           })
      .def("sum_counts", [](const WordShards& self, const StringColumn& messages, uint32_t shard) {
        const std::vector<WordCount> sums = sum_word_counts(view(messages), self, shard);
        std::vector<char> file;
        append(file, sums.data(), sums.size());
        std::vector<int64_t> counts;
        for (const WordCount& sum : sums) counts.push_back(static_cast<int64_t>(sum.count));
        return release(file, counts);
      });
  module.def("count_lm_contexts", [](const StringColumn& messages, size_t buckets) {
    return to_python<char>(count_contexts(view(messages), buckets));
  });

  nb::class_<Interpolator>(module, "LmInterpolator")
      .def(
          "__init__",
          [](Interpolator* self, const WordShards& words, const nb::tuple& files,
             const std::vector<std::array<double, 3>>& discounts, uint64_t total,
             std::array<uint32_t, 3> seen, uint64_t vocabulary, uint64_t stamp) {
            std::vector<std::span<const WordCount>> counts;
            for (const nb::handle each : files) {
              const Bytes file = bytes(nb::cast<Array<uint8_t>>(each));
              counts.emplace_back(reinterpret_cast<const WordCount*>(file.data()),
                                  file.size() / sizeof(WordCount));
            }
            new (self) Interpolator(words, counts, {discounts, {total, seen}, vocabulary}, stamp);
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
      .def("word_shard", [](const Interpolator& self,
                            uint32_t number) { return to_python(self.word_shard(number)); })
      .def("ngram_shard", [](const Interpolator& self, uint32_t number, uint32_t shards,
                             const StringColumn& records) {
        return to_python(self.ngram_shard(number, shards, view(records)));
      });
}

}  // namespace

void bind_lm_shards(nb::module_& module) {
  // Damage can come to light in the middle of any search, so no one caller could convert it.
  nb::register_exception_translator([](const std::exception_ptr& error, void*) {
    try {
      std::rethrow_exception(error);
    } catch (const UnusableShard& failure) {
      const nb::object kind = nb::module_::import_("hedgerow._io.errors").attr("InputError");
      PyErr_SetString(kind.ptr(), failure.what());
    }
  });
  bind_counting(module);
  nb::class_<ShardedLm, LmBackend>(module, "ShardedLm")
      .def(
          "__init__",
          [](ShardedLm* self, const nb::tuple& words, const nb::tuple& ngrams) {
            new (self) ShardedLm(shard_files(words), shard_files(ngrams));
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
      .def("counts", &ShardedLm::counts)
      .def("arpa_lines", [](const ShardedLm& self, int order, uint32_t shard) {
        return to_python(self.arpa_lines(order, shard));
      });
}

}  // namespace hedgerow::bindings
