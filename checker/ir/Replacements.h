// Redirects the uses of many values in one pass over a function.
#pragma once

#include "checker/ir/Module.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::ir {

class Replacements {
public:
  void add(ValueId old, ValueId replacement) {
    if (old >= next_.size())
      next_.resize(old + 1, NoId);
    next_[old] = replacement;
  }

  bool has(ValueId value) const { return value < next_.size() && next_[value] != NoId; }

  ValueId resolve(ValueId value) {
    ValueId last = value;
    while (has(last))
      last = next_[last];
    while (value != last)
      value = std::exchange(next_[value], last);
    return last;
  }

  /// Takes the replaced values out of their blocks, and redirects operands and names.
  void apply(Function &function) {
    if (next_.empty())
      return;
    for (Block &block : function.blocks) {
      llvm::erase_if(block.body, [&](ValueId id) { return has(id); });
      for (const ValueId id : block.body)
        for (ValueId &operand : function.values[id].operands)
          operand = resolve(operand);
    }
    for (ValueName &name : function.names)
      name.value = resolve(name.value);
  }

private:
  std::vector<ValueId> next_;
};

/// The one value other than itself that a phi takes, or NoId.
inline ValueId onlyInput(const Function &function, ValueId phi, Replacements &replacements) {
  ValueId only = NoId;
  for (const ValueId operand : function.values[phi].operands) {
    const ValueId input = replacements.resolve(operand);
    if (input == phi || input == only)
      continue;
    if (only != NoId)
      return NoId;
    only = input;
  }
  return only;
}

} // namespace psi::ir
