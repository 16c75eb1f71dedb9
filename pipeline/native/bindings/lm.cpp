#include "bindings/columns.h"
#include "learn/lm/flat_unknown.h"
#include "learn/lm/ngram_table.h"
#include "learn/lm/spelling.h"

namespace hedgerow::bindings {
namespace {

// A backend written in Python, which is how the kenlm package is reached: it ships no headers.
class PythonLm final : public LmBackend {
 public:
  explicit PythonLm(const nb::object& model)
      : order_(nb::cast<int>(model.attr("order"))),
        sentence_start_(nb::cast<LmContext>(model.attr("sentence_start"))),
        word_(model.attr("word")),
        score_(model.attr("score")) {
    if (order_ > kMaxOrder) throw std::invalid_argument("the language model's order is over 6");
  }

  int order() const override { return order_; }
  LmContext sentence_start() const override { return sentence_start_; }

  LmWord word(std::string_view spelling) const override {
    nb::gil_scoped_acquire gil;
    return nb::cast<LmWord>(word_(spelling));
  }

  LmAnswer score(LmContext context, LmWord word) const override {
    nb::gil_scoped_acquire gil;
    const auto [log_probability, next, ngram_length] =
        nb::cast<std::tuple<float, LmContext, uint8_t>>(score_(context, word));
    return {log_probability, next, ngram_length, true};
  }

 private:
  const int order_;
  const LmContext sentence_start_;
  const nb::object word_, score_;
};

}  // namespace

void bind_lm_shards(nb::module_& module);

void bind_lm(nb::module_& module) {
  nb::class_<LmBackend>(module, "LmBackend")
      .def("word", &LmBackend::word)
      .def("sentence_start", &LmBackend::sentence_start)
      .def("score", [](const LmBackend& self, LmContext context, LmWord word) {
        const LmAnswer answer = self.score(context, word);
        return std::tuple(answer.log_probability, answer.next, answer.ngram_length,
                          answer.extends_left);
      });
  bind_lm_shards(module);
  nb::class_<PythonLm, LmBackend>(module, "PythonLm").def(nb::init<const nb::object&>());
  nb::class_<FlatUnknownLm, LmBackend>(module, "FlatUnknownLm")
      .def(nb::init<const LmBackend&>(), nb::keep_alive<1, 2>());
  nb::class_<NgramTable, LmBackend>(module, "NgramTable")
      .def(
          "__init__",
          [](NgramTable* self, const Array<uint8_t>& file) {
            new (self) NgramTable(SectionReader(bytes(file)));
          },
          nb::keep_alive<1, 2>())
      .def("words_past_ascii",
           [](const NgramTable& self) { return self.vocabulary().past_ascii(); })
      .def("add_spelling", &NgramTable::add_spelling);

  module.def("write_ngram_table", [](const Array<uint8_t>& arpa, const std::string& path) {
    return without_gil([&] { return write_ngram_table({bytes(arpa).data(), arpa.size()}, path); });
  });
  module.def("check_arpa", [](const Array<uint8_t>& arpa) {
    return without_gil([&] { return check_arpa({bytes(arpa).data(), arpa.size()}); });
  });
  module.def("lm_spellings", [](const StringColumn& column) {
    const Strings words = view(column);
    StringsBuilder spellings;
    for (size_t row = 0; row < words.size(); ++row) spellings.add(lm_spelling(words[row]));
    return to_python<char>(std::move(spellings));
  });
}

}  // namespace hedgerow::bindings
