#include "bindings/columns.h"
#include "rules/binarize/split.h"
#include "rules/binarize/terminal_aware.h"

namespace hedgerow::bindings {

void bind_binarize(nb::module_& module) {
  nb::enum_<TargetAttachment>(module, "TargetAttachment")
      .value("early", TargetAttachment::kEarly)
      .value("late", TargetAttachment::kLate)
      .value("delayed", TargetAttachment::kDelayed)
      .value("source_order", TargetAttachment::kSourceOrder);
  module.def("split_rules", [](const StringColumn& source, const StringColumn& target,
                               const Array<int32_t>& max_span, const ListColumn<int32_t>& plans,
                               const Array<int32_t>& plan_of_rule, TargetAttachment attachment) {
    SplitRules rules = without_gil([&] {
      return split_rules(view(source), view(target), view(max_span), view(plans),
                         view(plan_of_rule), attachment);
    });
    return release(rules.source, rules.target, rules.virtual_label, rules.virtual_source,
                   rules.virtual_target, rules.virtual_max_span, rules.spans);
  });

  nb::class_<TerminalAwarePlanner>(module, "TerminalAwarePlanner")
      .def("__init__",
           [](TerminalAwarePlanner* self, const StringColumn& words, const Array<int64_t>& counts,
              bool synchronous, bool expected_edges) {
             new (self)
                 TerminalAwarePlanner(view(words), view(counts), synchronous, expected_edges);
           })
      .def("candidates",
           [](const TerminalAwarePlanner& self, const StringColumn& source,
              const StringColumn& target) {
             return to_python(
                 without_gil([&] { return self.candidates(view(source), view(target)); }));
           })
      .def(
          "plan",
          [](const TerminalAwarePlanner& self, const StringColumn& source,
             const StringColumn& target, const std::optional<CountSnapshot>& shared) {
            return to_python(
                without_gil([&] { return self.plan(view(source), view(target), shared); }));
          },
          "source"_a, "target"_a, "shared"_a.none());
}

}  // namespace hedgerow::bindings
