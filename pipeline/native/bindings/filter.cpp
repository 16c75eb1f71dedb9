#include "bindings/columns.h"
#include "filter/significance.h"

namespace hedgerow::bindings {

void bind_filter(nb::module_& module) {
  nb::class_<Matcher>(module, "Matcher")
      .def("__init__", [](Matcher* self,
                          const StringColumn& sentences) { new (self) Matcher(view(sentences)); })
      .def("matches", [](Matcher& self, const StringColumn& sides) {
        return to_python(without_gil([&] { return self.matches(view(sides)); }));
      });
  module.def("significance", [](Matcher& sources, Matcher& targets, const StringColumn& source,
                                const StringColumn& target) {
    if (sources.sentences() != targets.sentences())
      throw std::invalid_argument("the sides of the corpus differ in length");
    return to_python(
        without_gil([&] { return significance(sources, targets, view(source), view(target)); }));
  });
}

}  // namespace hedgerow::bindings
