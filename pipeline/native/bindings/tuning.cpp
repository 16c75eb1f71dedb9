#include "bindings/columns.h"
#include "tuning/dev_set.h"

namespace hedgerow::bindings {

void bind_tuning(nb::module_& module) {
  nb::class_<DevSet>(module, "DevSet")
      .def(nb::init<const std::vector<std::vector<std::string>>&, std::vector<int>, size_t>())
      .def("add",
           [](DevSet& self, size_t sentence, Decoder& decoder, const Hypergraph& graph,
              SearchLimits limits, size_t nbest, size_t arcs) {
             return without_gil(
                 [&] { return self.add(sentence, decoder, graph, limits, nbest, arcs); });
           })
      .def("entries",
           [](const DevSet& self) {
             DevSet::Entries entries = self.entries();
             return release(entries.values, entries.counts, entries.starts);
           })
      .def("line_search",
           [](const DevSet& self, const Array<double>& weights, const Array<double>& direction) {
             return without_gil([&] { return self.line_search(view(weights), view(direction)); });
           });
}

}  // namespace hedgerow::bindings
