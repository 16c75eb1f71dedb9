#include <system_error>

#include "bindings/columns.h"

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
  bind_sampler(module);
  bind_rules(module);
  bind_syntax(module);
  bind_binarize(module);
  bind_lm(module);
  bind_peers(module);
  bind_filter(module);
  bind_decoder(module);
  bind_tuning(module);
}
