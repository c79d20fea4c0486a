#include "checker/ownership/State.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::ownership {
namespace {

using Origin = Universe::Origin;

// Each step costs time in proportion to these.
constexpr size_t MaxCells = 48;
constexpr size_t MaxFacts = 40;

template <class Slots> auto findSlot(Slots &slots, uint32_t depth, ir::ValueId id) {
  return llvm::partition_point(slots, [&](const Slot &slot) { return slot.key() < std::pair(depth, id); });
}

template <class Cells> auto findCell(Cells &cells, Term address) {
  return llvm::partition_point(cells, [&](const Cell &cell) { return cell.address < address; });
}

} // namespace

Term State::slot(uint32_t depth, ir::ValueId id) const {
  const auto found = findSlot(slots, depth, id);
  return found != slots.end() && found->key() == std::pair(depth, id) ? found->value : NoTerm;
}

void State::setSlot(uint32_t depth, ir::ValueId id, Term value) {
  const auto found = findSlot(slots, depth, id);
  if (found != slots.end() && found->key() == std::pair(depth, id))
    found->value = value;
  else
    slots.insert(found, {depth, id, value});
}

void State::keepSlots(uint32_t depth, llvm::ArrayRef<ir::ValueId> live) {
  llvm::erase_if(
      slots, [&](const Slot &slot) { return slot.depth == depth && !llvm::binary_search(live, slot.id); });
}

const Cell *State::cellAt(Term address) const {
  const auto found = findCell(cells, address);
  return found != cells.end() && found->address == address ? &*found : nullptr;
}

bool Editor::assume(Term formula) {
  if (terms_[formula].kind == smt::Kind::All)
    return llvm::all_of(terms_[formula].operands, [&](Term part) { return assume(part); });
  if (!universe_.isPossible(state_.facts, formula))
    return false;
  Facts &facts = state_.facts;
  if (formula != Terms::True && !llvm::binary_search(facts, formula))
    facts.insert(llvm::lower_bound(facts, formula), formula);
  // The oldest are those under which the duty was taken on, and the newest are those about to be used.
  if (facts.size() > MaxFacts)
    facts.erase(facts.begin() + MaxFacts / 2);
  return true;
}

bool Editor::mayShareObject(Term a, Term b) const {
  return (a == b && a != NoTerm) ||
         !(universe_.areApart(a, b) || state_.isUnshared(a) || state_.isUnshared(b));
}

void Editor::insert(Cell cell) {
  if (state_.cells.size() >= MaxCells) {
    const auto kept = holders();
    const auto worth = [&](const Cell &each) {
      return pointsInto(each.value, kept) ? 2 : each.type.isPointer() ? 1 : 0;
    };
    const Term victim = llvm::min_element(llvm::reverse(state_.cells), [&](const Cell &a, const Cell &b) {
                          return worth(a) < worth(b);
                        })->address;
    forgetCells([&](const Cell &each) { return each.address == victim; });
  }
  if (!state_.isUnshared(cell.base))
    share(cell.value);
  state_.cells.insert(findCell(state_.cells, cell.address), cell);
}

Term Editor::load(const Cell &wanted, bool isVolatile) {
  const Cell *known = state_.cellAt(wanted.address);
  const bool isSteady = !isVolatile || state_.isUnshared(wanted.base);
  if (known != nullptr && known->type == wanted.type && isSteady)
    return known->value;
  if (known != nullptr && known->type.bits == wanted.type.bits && isSteady) {
    share(known->value);
    return terms_.wrap(known->value, Universe::boundsOf(wanted.type));
  }
  // The new value may be any that the object holds, unless its bytes are apart from theirs.
  for (const Cell &cell : state_.cells)
    if (cell.base == wanted.base && state_.isUnshared(cell.base)) {
      const auto distance = terms_.constantOf(terms_.subtract(cell.address, wanted.address));
      if (!distance || (*distance < wanted.type.bytes() && -*distance < cell.type.bytes()))
        share(cell.value);
    }
  if (known == nullptr && isSteady)
    insert(wanted);
  return wanted.value;
}

void Editor::clobber(Term address, std::optional<Number> bytes, const program::Place &place) {
  const Term base = universe_.baseOf(address);
  llvm::erase_if(state_.cells, [&](const Cell &cell) {
    return cell.address == address && bytes >= Number(cell.type.bytes());
  });
  forgetCells([&](const Cell &cell) {
    if (!mayShareObject(cell.base, base))
      return false;
    if (cell.base == base) {
      const Term distance = terms_.subtract(cell.address, address);
      const smt::Bounds range = terms_.bounds(distance);
      if (range.high + cell.type.bytes() <= 0 || (bytes && range.low >= *bytes))
        return false;
      if (bytes && range.low == range.high)
        return true;
    }
    ++universe_.work;
    return universe_.program.mayOverlap(cell.place, place);
  });
}

void Editor::store(const Cell &cell, bool isVolatile) {
  clobber(cell.address, cell.type.bytes(), cell.place);
  if ((!isVolatile || state_.isUnshared(cell.base)) && state_.cellAt(cell.address) == nullptr)
    insert(cell);
  else
    share(cell.value);
}

void Editor::copy(Term to, Term from, std::optional<Number> bytes, const program::Place &place) {
  const Term source = universe_.baseOf(from);
  llvm::SmallVector<Cell> copies;
  for (const Cell &cell : state_.cells) {
    if (cell.base != source)
      continue;
    const auto distance = terms_.constantOf(terms_.subtract(cell.address, from));
    if (distance && bytes && *distance >= 0 && *distance + cell.type.bytes() <= *bytes)
      copies.push_back({terms_.plus(to, *distance), universe_.baseOf(to), cell.value, cell.type, place});
    else if (!distance || (*distance + cell.type.bytes() > 0 && (!bytes || *distance < *bytes)))
      share(cell.value);
  }
  clobber(to, bytes, place);
  for (const Cell &cell : copies)
    if (state_.cellAt(cell.address) == nullptr)
      insert(cell);
    else
      share(cell.value);
}

void Editor::release(Term pointer, const program::Place &place) {
  const Term base = universe_.baseOf(pointer);
  if (pointer == universe_.zero)
    return;
  const bool isStack = universe_.originOf(base) == Origin::Stack;
  llvm::erase_if(state_.cells, [&](const Cell &cell) { return cell.base == base && base != NoTerm; });
  for (Cell &cell : state_.cells) {
    const Origin origin = universe_.originOf(cell.base);
    if (origin == Origin::Unknown || (origin == Origin::Heap && !isStack))
      cell.mayBeFreed |=
          mayShareObject(cell.base, base) && universe_.program.mayBeSameObject(cell.place, place);
  }
}

void Editor::noteLive(Term pointer) {
  const Term base = universe_.baseOf(pointer);
  for (Cell &cell : state_.cells)
    cell.mayBeFreed &= cell.base != base || base == NoTerm;
}

void Editor::addObject(Term base) { state_.unshared.insert(llvm::lower_bound(state_.unshared, base), base); }

void Editor::share(Term value) {
  if (state_.unshared.empty())
    return;
  for (const Term base : universe_.variablesOf(value))
    if (state_.isUnshared(base)) {
      state_.unshared.erase(llvm::lower_bound(state_.unshared, base));
      shareContents(base);
    }
}

void Editor::shareContents(Term base) {
  for (const Cell &cell : state_.cells)
    if (cell.base == base)
      share(cell.value);
}

void Editor::forgetCells(llvm::function_ref<bool(const Cell &)> isForgotten) {
  llvm::SmallVector<Term> values;
  universe_.work += state_.cells.size() / 8;
  llvm::erase_if(state_.cells, [&](const Cell &cell) {
    if (!isForgotten(cell))
      return false;
    values.push_back(cell.value);
    return true;
  });
  for (const Term value : values)
    share(value);
}

bool Editor::pointsInto(Term value, llvm::ArrayRef<Term> holders) const {
  return value == state_.subject || llvm::is_contained(holders, universe_.baseOf(value));
}

llvm::SmallVector<Term, 4> Editor::holders(llvm::function_ref<bool(const Cell &)> counts) const {
  llvm::SmallVector<Term, 4> found;
  if (state_.owes())
    found.push_back(state_.subject);
  for (size_t known = 0; known != found.size();) {
    known = found.size();
    universe_.work += state_.cells.size() / 4;
    for (const Cell &cell : state_.cells)
      if (cell.base != NoTerm && !llvm::is_contained(found, cell.base) && pointsInto(cell.value, found) &&
          counts(cell))
        found.push_back(cell.base);
  }
  return found;
}

llvm::SmallVector<Term, 4> Editor::holders() const {
  return holders([](const Cell &) { return true; });
}

void Editor::tidy(llvm::ArrayRef<Term> roots) {
  llvm::SmallDenseSet<Term, 64> wanted;
  const auto want = [&](Term term) {
    const llvm::ArrayRef<Term> variables = universe_.variablesOf(term);
    wanted.insert(variables.begin(), variables.end());
  };
  const auto isWanted = [&](Term variable) {
    const Origin origin = universe_.originOf(variable);
    return origin == Origin::Global || origin == Origin::Stack || wanted.contains(variable);
  };
  const auto isNamed = [&](Term term) { return llvm::all_of(universe_.variablesOf(term), isWanted); };
  llvm::for_each(roots, want);
  if (state_.owes())
    want(state_.subject);
  for (const Slot &slot : state_.slots)
    want(slot.value);
  // An element stays reachable when its index is forgotten.
  const auto kept = holders();
  const auto isKept = [&](const Cell &cell) {
    return isNamed(cell.address) ||
           (cell.base != NoTerm && isWanted(cell.base) && pointsInto(cell.value, kept));
  };
  for (size_t known = NoId; known != wanted.size();) {
    known = wanted.size();
    for (const Cell &cell : state_.cells)
      if (isKept(cell))
        want(cell.value);
    universe_.work += 1 + state_.cells.size() / 2;
  }
  forgetCells([&](const Cell &cell) { return !isKept(cell); });
  llvm::erase_if(state_.facts, [&](Term fact) { return !isNamed(fact); });
  llvm::erase_if(state_.unshared, [&](Term base) { return !isWanted(base); });
  universe_.work += (state_.slots.size() + state_.facts.size()) / 2;
}

} // namespace psi::ownership
