#include "decoder/decoder.h"

#include "bindings/columns.h"
#include "decoder/grammar_builder.h"

namespace hedgerow::bindings {
namespace {

void bind_grammar(nb::module_& module) {
  nb::class_<GrammarBuilder>(module, "GrammarBuilder")
      .def(nb::init<>())
      .def("add",
           [](GrammarBuilder& self, const StringColumn& lhs, const StringColumn& source,
              const StringColumn& target, const Array<uint8_t>& is_virtual,
              const Array<int32_t>& max_span, const StringColumn& feature_names,
              const ListColumn<int32_t>& feature_keys, const Array<float>& feature_values) {
             without_gil([&] {
               self.add({view(lhs), view(source), view(target), view(is_virtual), view(max_span),
                         view(feature_names), view(feature_keys), view(feature_values)});
             });
           })
      .def("write", &GrammarBuilder::write, nb::call_guard<nb::gil_scoped_release>());

  nb::class_<Grammar>(module, "Grammar")
      .def(
          "__init__",
          [](Grammar* self, const Array<uint8_t>& file) {
            new (self) Grammar(SectionReader(bytes(file)));
          },
          nb::keep_alive<1, 2>())
      .def("feature_names", [](const Grammar& self) {
        std::vector<std::string_view> names;
        for (uint32_t id = 0; id < self.features.size(); ++id) names.push_back(self.features[id]);
        return names;
      });
}

}  // namespace

void bind_decoder(nb::module_& module) {
  bind_grammar(module);
  nb::class_<Translation>(module, "Translation")
      .def_ro("text", &Translation::text)
      .def_ro("score", &Translation::score)
      .def_ro("features", &Translation::features);

  nb::class_<Decoder>(module, "Decoder")
      .def(nb::init<const Grammar&, std::string_view, const LmBackend*, int>(), "grammar"_a,
           "goal"_a, "lm"_a.none(), "cache_bits"_a, nb::keep_alive<1, 2>(), nb::keep_alive<1, 4>())
      .def("set_weights", &Decoder::set_weights)
      .def("clear_lm_cache", &Decoder::clear_lm_cache)
      .def(
          "translate",
          [](Decoder& self, std::string_view sentence, size_t count, size_t pop_limit,
             int max_span) {
            return without_gil(
                [&] { return self.translate(sentence, count, {pop_limit, max_span}); });
          },
          "sentence"_a, "count"_a, "pop_limit"_a, "max_span"_a);
}

}  // namespace hedgerow::bindings
