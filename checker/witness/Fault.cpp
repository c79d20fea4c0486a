#include "checker/witness/Fault.h"

#include "checker/witness/Replay.h"
#include "checker/witness/Shortcuts.h"
#include "checker/witness/Trace.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

constexpr unsigned MaxReplays = 6;
constexpr ptrdiff_t MaxSuspects = 3;
constexpr unsigned MaxLetters = 64;

/// Makes the input easier to read, where its bytes are of no account.
void preferLetters(Path &path, Term fault) {
  Facts &facts = path.state.facts;
  unsigned tried = 0;
  for (Slot slot = 0; slot < facts.variables.size() && tried < MaxLetters; ++slot) {
    const Variable old = facts.variables[slot];
    if (!old.isText || old.value == '\n' || Bounds{old.value, old.value}.within({' ', '~'}) ||
        !Bounds{'A', 'A'}.within(old.range) || path.reasoner.mentions(fault, old.term))
      continue;
    ++tried;
    facts.variables.edit(slot).value = 'A';
    for (uint32_t index = 0; old.isRelated && index < facts.constraints.size(); ++index)
      if (const Term formula = facts.constraints[index].formula;
          path.reasoner.mentions(formula, old.term) && path.valueOf(formula) == 0) {
        facts.variables.edit(slot).value = old.value;
        break;
      }
  }
}

} // namespace

bool Findings::wants(ir::CheckId check) const {
  return context_.guide.isOpen(check) && replays_.lookup(check) < MaxReplays;
}

void Findings::submit(const State &state, const Model &model, const Fault &fault) {
  const ir::CheckId check = fault.instruction->index;
  if (!wants(check) || (fault.kind != Fault::Kind::Check && state.isFarFetched()))
    return;
  ++replays_[check];
  State chosen = state;
  Reasoner::adopt(chosen.facts, model);
  Path path(context_, chosen);
  if (!spellNumerals(path, fault.formula))
    return;
  preferLetters(path, fault.formula);
  if (std::optional<Replayed> replayed = replay(path, fault)) {
    replays_[check] = MaxReplays;
    context_.lastNovelty = context_.work;
    witnesses_.push_back({check, std::move(replayed->values), traceOf(path, fault, *replayed)});
  }
}

void Findings::suspect(const State &state, const Debt &debt) {
  const auto isAlike = [&](const std::pair<State, Debt> &other) {
    return other.second.owe == debt.owe && other.second.taken == debt.taken;
  };
  if (llvm::count_if(suspects_, isAlike) < MaxSuspects)
    suspects_.emplace_back(state, debt);
}

std::vector<Witness> Findings::take() {
  if (!suspects_.empty() && !context_.guide.callerMayUnlock(context_.entry))
    for (const auto &[state, debt] : suspects_) {
      const auto *leak = llvm::find_if(
          debt.handovers, [&](const Debt::Handover &handover) { return unlocked_.contains(handover.taken); });
      if (leak != debt.handovers.end())
        submit(state, {},
               {.kind = Fault::Kind::Held,
                .instruction = debt.owe,
                .subject = debt.subject,
                .end = leak->left,
                .lastEvent = leak->event});
    }
  return std::move(witnesses_);
}

} // namespace psi::witness
