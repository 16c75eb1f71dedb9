#include "bindings/columns.h"
#include "model/grammar/checking.h"
#include "rules/filter/significance.h"
#include "rules/peers/reader.h"

namespace hedgerow::bindings {

void bind_filter(nb::module_& module) {
  module.def("write_text_index", [](const StringColumn& sentences, const std::string& path) {
    without_gil([&] { TextIndex::write(view(sentences), path); });
  });
  nb::class_<TextIndex>(module, "TextIndex")
      .def(
          "__init__",
          [](TextIndex* self, const Array<uint8_t>& file) { new (self) TextIndex(bytes(file)); },
          nb::keep_alive<1, 2>());
  nb::class_<Matcher>(module, "Matcher")
      .def(nb::init<std::vector<TextIndex>>(), nb::keep_alive<1, 2>())
      .def("matches",
           [](Matcher& self, const StringColumn& sides) {
             return to_python(without_gil([&] { return self.matches(view(sides)); }));
           })
      .def("skim", [](Matcher& self, const Array<uint8_t>& text, Peer peer) {
        const auto [kept, dropped] = without_gil([&] {
          return skim_peer_rules({bytes(text).data(), text.size()}, peer, std::ref(self));
        });
        return std::pair(nb::bytes(kept.data(), kept.size()), dropped);
      });
  module.def("pairs_holding", [](const TextIndex& sources, const TextIndex& targets,
                                 const StringColumn& source, const StringColumn& target) {
    return to_python(
        without_gil([&] { return pairs_holding(sources, targets, view(source), view(target)); }));
  });
  nb::class_<Significance>(module, "Significance")
      .def(nb::init<std::vector<TextIndex>, std::vector<TextIndex>>(), nb::keep_alive<1, 2>(),
           nb::keep_alive<1, 3>())
      .def("passes", [](Significance& self, const StringColumn& source, const StringColumn& target,
                        double threshold) {
        return to_python(self.passes(view(source), view(target), threshold));
      });
  module.def("first_malformed_rule",
             [](const StringColumn& source, const StringColumn& target, const StringColumn& links,
                const StringColumn& source_tree, const StringColumn& target_tree) {
               return first_malformed_rule(view(source), view(target), view(links),
                                           view(source_tree), view(target_tree));
             });
}

}  // namespace hedgerow::bindings
