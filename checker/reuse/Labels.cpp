#include "checker/reuse/Labels.h"

#include "checker/ir/Verifier.h"

namespace psi::reuse {
namespace {

std::optional<Sort> sortOfIndex(ir::Op op) {
  switch (op) {
  case ir::Op::Address: return Sort::Symbol;
  case ir::Op::Member: return Sort::Field;
  case ir::Op::Copy: return Sort::Record;
  case ir::Op::Check:
  case ir::Op::Owe: return Sort::Check;
  default: return ir::namesText(op) ? std::optional(Sort::Text) : std::nullopt;
  }
}

} // namespace

void relabel(ir::Location &location, Relabeller to) { to(Sort::File, location.file); }

void relabel(ir::Function &function, Relabeller to) {
  to(Sort::Symbol, function.symbol);
  to(Sort::Unit, function.unit);
  relabel(function.location, to);
  relabel(function.end, to);
  for (ir::Parameter &parameter : function.parameters)
    to(Sort::Record, parameter.pointee);
  for (ir::Instruction &value : function.values) {
    relabel(value.location, to);
    to(Sort::Site, value.site);
    if (const std::optional<Sort> sort = sortOfIndex(value.op))
      to(*sort, value.index);
  }
  for (ir::ValueName &name : function.names)
    to(Sort::Text, name.name);
}

void relabel(ir::Site &site, Relabeller to) {
  for (ir::Location *location : {&site.location, &site.begin, &site.end})
    relabel(*location, to);
  to(Sort::Text, site.text);
  to(Sort::Text, site.detail);
  for (ir::TextId &argument : site.arguments)
    to(Sort::Text, argument);
}

void relabel(ir::CheckInfo &check, Relabeller to) {
  to(Sort::Function, check.function);
  to(Sort::Site, check.site);
  to(Sort::Text, check.wording);
}

void relabel(program::ValueRef &value, Relabeller to) { to(Sort::Code, value.function); }

void relabel(program::Place &place, Relabeller to) {
  to(Sort::Region, place.region);
  to(Sort::Field, place.field);
}

void relabel(program::Question &question, Relabeller to) {
  auto &[kind, at, place, other, detail, symbol] = question;
  to(kind == program::Question::Kind::Code || at.value != ir::NoId ? Sort::Code : Sort::Function,
     at.function);
  relabel(place, to);
  relabel(other, to);
  to(Sort::Symbol, symbol);
}

} // namespace psi::reuse
