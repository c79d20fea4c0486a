// The ids that number things across the whole module, and where the IR holds them. They shift with every
// edit, so whatever is kept for a later run has them replaced.
#pragma once

#include "checker/program/Questions.h"

#include <llvm/ADT/STLFunctionalExtras.h>

namespace psi::reuse {

enum class Sort : uint8_t {
  File,
  Text,
  Unit,
  Record,
  Field,
  Symbol,
  Function, ///< a FunctionId, where only the function's declaration matters
  Code,     ///< a FunctionId, where its instructions matter too
  Region,
  Site,
  Check,
};
constexpr size_t Sorts = static_cast<size_t>(Sort::Check) + 1;

/// Is shown each id of a value, and may change it. A type that is kept has a `relabel` like those below, in
/// its own namespace; if that names every member in a structured binding, no new member can be forgotten.
class Relabeller {
public:
  explicit Relabeller(llvm::function_ref<void(Sort, uint32_t &)> visit) : visit_(visit) {}

  void operator()(Sort sort, uint32_t &id) const {
    if (id != ir::NoId)
      visit_(sort, id);
  }

private:
  llvm::function_ref<void(Sort, uint32_t &)> visit_;
};

void relabel(ir::Location &location, Relabeller to);
void relabel(ir::Function &function, Relabeller to);
void relabel(ir::Site &site, Relabeller to);
void relabel(ir::CheckInfo &check, Relabeller to);
void relabel(program::ValueRef &value, Relabeller to);
void relabel(program::Place &place, Relabeller to);
void relabel(program::Question &question, Relabeller to);

inline void relabel(bool &, Relabeller) {}

/// For a value that holds no module-wide id.
template <typename T> struct Local {
  T value;

  friend void relabel(Local &, Relabeller) {}
};

template <typename T> void relabel(std::optional<T> &value, Relabeller to) {
  if (value)
    relabel(*value, to);
}

template <typename T> void relabel(std::vector<T> &values, Relabeller to) {
  for (T &value : values)
    relabel(value, to);
}

} // namespace psi::reuse
