#include <system_error>

#include "bindings/columns.h"

namespace hedgerow::bindings {

void bind_counts(nb::module_& module);
void bind_align(nb::module_& module);
void bind_sampler(nb::module_& module);
void bind_rules(nb::module_& module);
void bind_syntax(nb::module_& module);
void bind_binarize(nb::module_& module);
void bind_lm(nb::module_& module);
void bind_neural(nb::module_& module);
void bind_peers(nb::module_& module);
void bind_filter(nb::module_& module);
void bind_index(nb::module_& module);
void bind_features(nb::module_& module);
void bind_tuning(nb::module_& module);
void bind_decoder(nb::module_& module);

}  // namespace hedgerow::bindings

using namespace hedgerow::bindings;

NB_MODULE(_core, module) {
  module.doc() = "Hedgerow's inner loops. Private: see _core.pyi for the signatures.";
  nb::register_exception_translator([](const std::exception_ptr& error, void*) {
    try {
      std::rethrow_exception(error);
    } catch (const std::system_error& failure) {
      PyErr_SetObject(PyExc_OSError, nb::make_tuple(failure.code().value(), failure.what()).ptr());
    }
  });
  bind_counts(module);
  bind_align(module);
  bind_sampler(module);
  bind_rules(module);
  bind_syntax(module);
  bind_binarize(module);
  bind_lm(module);
  bind_neural(module);
  bind_peers(module);
  bind_filter(module);
  bind_index(module);
  bind_features(module);
  bind_decoder(module);
  bind_tuning(module);
}
