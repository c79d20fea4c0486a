#include "checker/witness/Recall.h"

#include "checker/reuse/Memo.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {

using reuse::Sort;

static void relabel(Witness &witness, reuse::Relabeller to) {
  auto &[check, values, trace] = witness;
  to(Sort::Check, check);
  for (ir::Observed &value : values)
    relabel(value.origin, to);
  for (ir::TraceStep &step : trace)
    relabel(step.location, to);
}

Recall::Recall(reuse::Memo *memo, const Guide &guide, ir::FunctionId entry, uint64_t budget)
    : memo_(memo), guide_(guide), recording_(memo != nullptr) {
  if (memo)
    key_ = reuse::Hash()
               .add(memo->names.of(Sort::Code, entry))
               .addData(budget, guide.hasRecursiveLocks(), guide.countOpenFrom(entry))
               .finish();
  noteAsked(Asked::Function, entry);
}

uint64_t Recall::answer(const program::Question &question) const {
  const ir::FunctionId id = question.at.function;
  switch (static_cast<Asked>(question.detail)) {
  case Asked::MayBeUnlocked: return guide_.mayBeUnlocked(question.symbol);
  case Asked::CallerMayUnlock: return guide_.callerMayUnlock(id);
  case Asked::Function: break;
  }
  // The rest of a function's guide follows from its code.
  reuse::Hash hash;
  hash.add(memo_->names.of(Sort::Code, id)).add(guide_[id].open.size());
  for (const ir::CheckId check : guide_[id].open)
    hash.add(memo_->names.of(Sort::Check, check));
  for (const unsigned block : guide_[id].leadsToOpen.set_bits())
    hash.add(block);
  return hash.finish();
}

std::optional<std::vector<Witness>> Recall::find() const {
  const auto own = [this](const program::Question &question) { return answer(question); };
  return memo_ ? memo_->find<std::vector<Witness>>(key_, own) : std::nullopt;
}

void Recall::keep(const std::vector<Witness> &witnesses) const {
  // A function's name does not cover where it is.
  const auto isFunction = [&](const ir::Observed &value) {
    return value.storage == ir::Storage::Static &&
           llvm::any_of(guide_.module.symbols, [&](const ir::Symbol &symbol) {
             return symbol.kind == ir::Symbol::Kind::Function && symbol.name == value.object;
           });
  };
  const auto showsFunction = [&](const Witness &witness) { return llvm::any_of(witness.values, isFunction); };
  if (memo_ && llvm::none_of(witnesses, showsFunction))
    memo_->keep(key_, witnesses, recording_,
                [this](const program::Question &question) { return answer(question); });
}

} // namespace psi::witness
