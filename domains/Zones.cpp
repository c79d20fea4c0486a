#include "domains/Zones.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::domains {
namespace {

constexpr size_t MostEntries = 56;
constexpr size_t MostTerms = 6;

bool comesBefore(const Zones::Entry &entry, const LinearExpression &form) {
  return entry.form.terms < form.terms;
}

} // namespace

const Interval *Zones::find(const LinearExpression &form) const {
  auto at = llvm::lower_bound(entries_, form, comesBefore);
  return at != entries_.end() && at->form == form ? &at->value : nullptr;
}

void Zones::set(LinearExpression form, const Interval &value) {
  auto at = llvm::lower_bound(entries_, form, comesBefore);
  if (at != entries_.end() && at->form == form) {
    if (value.isEverything())
      entries_.erase(at);
    else
      at->value = value;
    return;
  }
  if (value.isEverything() || form.terms.size() > MostTerms)
    return;
  entries_.insert(at, {std::move(form), value});
  if (entries_.size() > MostEntries)
    entries_.erase(llvm::max_element(
        entries_, [](const Entry &a, const Entry &b) { return a.form.terms.size() < b.form.terms.size(); }));
}

std::vector<Zones::Entry> Zones::extract(Variable variable) {
  std::vector<Entry> taken;
  llvm::erase_if(entries_, [&](Entry &entry) {
    if (!mentions(entry.form, variable))
      return false;
    taken.push_back(std::move(entry));
    return true;
  });
  return taken;
}

} // namespace psi::domains
