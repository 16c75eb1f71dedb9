#include <nanobind/stl/function.h>

#include "bindings/columns.h"
#include "translate/tuning/mira.h"

namespace hedgerow::bindings {

void bind_tuning(nb::module_& module) {
  nb::enum_<MetricKind>(module, "MetricKind")
      .value("bleu", MetricKind::kBleu)
      .value("chrf", MetricKind::kChrf)
      .value("chrf_with_words", MetricKind::kChrfWithWords);
  nb::class_<Metric>(module, "Metric")
      .def(nb::init<MetricKind, bool>())
      .def_ro("kind", &Metric::kind)
      .def_ro("longest", &Metric::longest)
      .def_ro_static("recall_weight", &Metric::kRecallWeight)
      .def_ro_static("padding_cost", &Metric::kPaddingCost)
      .def_prop_ro("orders", &Metric::orders)
      .def("scores",
           [](const Metric& self, const Array<double>& rows) {
             std::vector<double> scores;
             for (size_t at = 0; at + self.width() <= rows.size(); at += self.width()) {
               CountsOf<double> counts{};
               std::copy_n(rows.data() + at, self.width(), counts.begin());
               scores.push_back(self.score(counts));
             }
             return to_python(std::move(scores));
           })
      .def("consensus", [](const Metric& self, const std::vector<std::string>& texts,
                           const Array<double>& chances) {
        return to_python(without_gil([&] { return consensus(texts, view(chances), self); }));
      });
  nb::class_<DevSet>(module, "DevSet")
      .def(nb::init<const std::vector<std::vector<std::string>>&, std::vector<int>, size_t,
                    Metric>())
      .def("search",
           [](const DevSet& self, size_t sentence, Decoder& decoder, const Hypergraph& graph,
              SearchLimits limits, size_t nbest, size_t arcs, const DevSet::Write& write) {
             const std::string packed = without_gil(
                 [&] { return self.search(sentence, decoder, graph, limits, nbest, arcs, write); });
             return nb::bytes(packed.data(), packed.size());
           })
      .def("add",
           [](DevSet& self, size_t sentence, const nb::bytes& packed) {
             self.add(sentence, {packed.c_str(), packed.size()});
           })
      .def("entries",
           [](const DevSet& self) {
             ListsBuilder<int32_t> columns;
             std::vector<float> values;
             std::vector<int32_t> counts, starts{0};
             for (size_t sentence = 0; sentence < self.sentences(); ++sentence) {
               const DevSet::Entries& own = self.entries(sentence);
               for (size_t entry = 0; entry < own.size(); ++entry) {
                 own.for_each_feature(entry, [&](int32_t column, float value) {
                   columns.values.push_back(column), values.push_back(value);
                 });
                 columns.end_row();
                 std::copy_n(own.counts[entry].begin(), self.metric().width(),
                             std::back_inserter(counts));
               }
               starts.push_back(static_cast<int32_t>(columns.size()));
             }
             return release(columns, values, counts, starts);
           })
      .def_prop_ro("width", &DevSet::width)
      .def("aim", &DevSet::aim)
      .def_prop_ro("metric", &DevSet::metric)
      .def("mira",
           [](const DevSet& self, const Array<double>& weights, const Array<uint8_t>& free,
              double step, int epochs, uint64_t seed) {
             return to_python(without_gil(
                 [&] { return mira(self, view(weights), view(free), step, epochs, seed); }));
           })
      .def("line_search",
           [](const DevSet& self, const Array<double>& weights, const Array<double>& direction) {
             return without_gil([&] { return self.line_search(view(weights), view(direction)); });
           });
}

}  // namespace hedgerow::bindings
