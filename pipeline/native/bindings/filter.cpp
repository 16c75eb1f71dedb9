#include "bindings/columns.h"
#include "rules/filter/matcher.h"
#include "rules/filter/significance.h"

namespace hedgerow::bindings {

void bind_filter(nb::module_& module) {
  nb::class_<Matcher>(module, "Matcher")
      .def("__init__", [](Matcher* self,
                          const StringColumn& sentences) { new (self) Matcher(view(sentences)); })
      .def("matches", [](Matcher& self, const StringColumn& sides) {
        return to_python(without_gil([&] { return self.matches(view(sides)); }));
      });
  nb::class_<Significance>(module, "Significance")
      .def("__init__",
           [](Significance* self, const StringColumn& source, const StringColumn& target) {
             new (self) Significance(view(source), view(target));
           })
      .def("count",
           [](Significance& self, const StringColumn& sources, const StringColumn& targets) {
             without_gil([&] { self.count(view(sources), view(targets)); });
           })
      .def("scores", [](const Significance& self) { return to_python(self.scores()); });
}

}  // namespace hedgerow::bindings
