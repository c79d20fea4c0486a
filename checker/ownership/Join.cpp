#include "checker/ownership/Join.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::ownership {
namespace {

constexpr unsigned MaxJoins = 16;
constexpr size_t MaxShapes = 24;

enum Sign : unsigned { Negative = 1, Zero = 2, Positive = 4 };

/// Generalises two states to one: each pair of values that differ becomes a new variable.
class Join {
public:
  /// `general` are the variables of `first` that may be matched with any value of `second`.
  Join(Universe &universe, State first, State second, llvm::ArrayRef<Term> general = {})
      : universe_(universe), terms_(universe.terms), first_(std::move(first)), second_(std::move(second)),
        general_(general) {
    universe.work += 10 + first_.slots.size() + 2 * first_.cells.size() + first_.facts.size();
    const size_t unshared = first_.unshared.size();
    result.subject = first_.subject;
    result.nesting = first_.nesting;
    joinSlots();
    joinCells();
    joinFacts();
    for (const Term base : first_.unshared)
      if (second_.isUnshared(base))
        result.unshared.push_back(base);
    // What a shared object holds is shared too.
    for (const Cell &cell : result.cells)
      if (!result.isUnshared(cell.base))
        Editor(universe, result).share(cell.value);
    firstCovers &= result.unshared.size() == unshared;
  }

  State result;
  bool firstCovers = true; ///< the result says no less than the first state
  llvm::SmallVector<Term, 8> made;

private:
  struct Pair {
    Term first;
    Term second;
    Term joined;
  };

  unsigned signsOf(const State &state, Term value) {
    const auto may = [&](Term formula, Sign sign) {
      return universe_.isPossible(state.facts, formula) ? sign : 0U;
    };
    return may(terms_.less(value, universe_.zero), Negative) |
           may(terms_.equal(value, universe_.zero), Zero) | may(terms_.less(universe_.zero, value), Positive);
  }

  Term generalise(Term a, Term b, bool isPointer) {
    Editor(universe_, first_).share(a);
    Editor(universe_, second_).share(b);
    const unsigned before = signsOf(first_, a);
    const unsigned signs = before | signsOf(second_, b);
    firstCovers &= signs == before && llvm::is_contained(general_, a);
    smt::Bounds bounds;
    if ((signs & Negative) == 0)
      bounds.low = (signs & Zero) != 0 ? 0 : 1;
    if ((signs & Positive) == 0)
      bounds.high = (signs & Zero) != 0 ? 0 : -1;
    if (bounds.low >= bounds.high)
      return universe_.zero;
    const Term variable = isPointer ? universe_.unknownPointer(bounds) : terms_.variable(bounds);
    if (signs == (Negative | Positive))
      result.facts.push_back(terms_.notEqual(variable, universe_.zero));
    made.push_back(variable);
    return variable;
  }

  Term pairOf(Term a, Term b, bool isPointer) {
    for (const Pair &pair : pairs_)
      if (pair.first == a && pair.second == b)
        return pair.joined;
    firstCovers &= llvm::none_of(pairs_, [&](const Pair &pair) { return pair.first == a; });
    pairs_.push_back({a, b, a == b ? a : generalise(a, b, isPointer)});
    return pairs_.back().joined;
  }

  Term join(Term a, Term b) {
    const Term baseA = universe_.baseOf(a);
    const Term baseB = universe_.baseOf(b);
    if (baseA != NoTerm && baseB != NoTerm)
      if (const Term offset = terms_.subtract(a, baseA); offset == terms_.subtract(b, baseB))
        return terms_.add(pairOf(baseA, baseB, true), offset);
    return pairOf(a, b, baseA != NoTerm || baseB != NoTerm);
  }

  void joinSlots() {
    for (const Slot &slot : first_.slots)
      if (const Term other = second_.slot(slot.depth, slot.id); other != NoTerm) {
        result.slots.push_back({slot.depth, slot.id, join(slot.value, other)});
      } else {
        firstCovers = false;
        Editor(universe_, first_).share(slot.value);
      }
    for (const Slot &slot : second_.slots)
      if (first_.slot(slot.depth, slot.id) == NoTerm)
        Editor(universe_, second_).share(slot.value);
  }

  /// Joins the first state's cells in one object with the second's in its counterpart.
  void joinObject(Pair bases) {
    for (const Cell &cell : first_.cells) {
      if (cell.base != bases.first)
        continue;
      const auto moved = [&](Term base) {
        return base == cell.base ? cell.address : terms_.add(base, terms_.subtract(cell.address, cell.base));
      };
      const Cell *other = second_.cellAt(moved(bases.second));
      if (other == nullptr || other->type != cell.type)
        continue;
      // Both places are true of a cell that both states have at one address.
      const bool isPlaced = cell.place == other->place || bases.first == bases.second;
      const program::Place place = cell.place == other->place ? cell.place : program::Place{};
      firstCovers &= (isPlaced || place == cell.place) && (cell.mayBeFreed || !other->mayBeFreed);
      const Term address = moved(bases.joined);
      result.cells.push_back({address, universe_.baseOf(address), join(cell.value, other->value), cell.type,
                              isPlaced ? cell.place : place, cell.mayBeFreed || other->mayBeFreed});
      matched_[0].insert(cell.address);
      matched_[1].insert(other->address);
    }
  }

  void joinCells() {
    llvm::SmallDenseSet<Term, 16> bases;
    for (const Cell &cell : first_.cells)
      if (!llvm::is_contained(general_, cell.base) &&
          bases.insert(cell.base == NoTerm ? 0 : cell.base).second)
        joinObject({cell.base, cell.base, cell.base});
    for (size_t next = 0; next < pairs_.size(); ++next)
      if (const Pair pair = pairs_[next];
          pair.first != pair.second || llvm::is_contained(general_, pair.first))
        joinObject(pair);
    llvm::sort(result.cells, [](const Cell &a, const Cell &b) { return a.address < b.address; });
    firstCovers &= matched_[0].size() == first_.cells.size();
    Editor(universe_, first_).forgetCells([&](const Cell &cell) {
      return !matched_[0].contains(cell.address);
    });
    Editor(universe_, second_).forgetCells([&](const Cell &cell) {
      return !matched_[1].contains(cell.address);
    });
  }

  void joinFacts() {
    for (const Term fact : first_.facts) {
      // All that is said of a general variable is its sign, which has been compared.
      const Term variable = universe_.variablesOf(fact).front();
      if (llvm::is_contained(general_, variable) && fact == terms_.notEqual(variable, universe_.zero) &&
          llvm::none_of(pairs_, [&](const Pair &pair) { return pair.joined == variable; }))
        continue;
      if (universe_.implies(second_.facts, fact))
        result.facts.push_back(fact);
      else
        firstCovers = false;
    }
    llvm::sort(result.facts);
  }

  Universe &universe_;
  Terms &terms_;
  State first_;
  State second_;
  const llvm::ArrayRef<Term> general_;
  llvm::SmallVector<Pair, 16> pairs_;
  std::array<llvm::SmallDenseSet<Term, 16>, 2> matched_;
};

/// Roughly how much joining them would lose.
size_t distanceBetween(const Universe &universe, const State &a, const State &b) {
  size_t distance = 0;
  const auto weigh = [&](Term x, Term y) {
    if (x != y)
      distance += universe.terms.constantOf(x) || (y != NoTerm && universe.terms.constantOf(y)) ? 8 : 3;
  };
  for (const Slot &slot : a.slots)
    weigh(slot.value, b.slot(slot.depth, slot.id));
  for (const Cell &cell : a.cells)
    if (const Cell *other = b.cellAt(cell.address); other == nullptr || other->value != cell.value)
      distance += 1;
  for (const Term fact : a.facts)
    distance += llvm::binary_search(b.facts, fact) ? 0 : 1;
  return distance;
}

/// Makes `kept` cover `other` too, if that adds no path to the two.
bool absorb(Universe &universe, State &kept, const State &other) {
  if (kept.slots != other.slots || kept.cells != other.cells || kept.unshared != other.unshared)
    return false;
  Facts onlyKept;
  Facts onlyOther;
  std::ranges::set_difference(kept.facts, other.facts, std::back_inserter(onlyKept));
  std::ranges::set_difference(other.facts, kept.facts, std::back_inserter(onlyOther));
  if (!onlyKept.empty() && !onlyOther.empty() &&
      (onlyKept.size() + onlyOther.size() != 2 || universe.terms.negate(onlyKept[0]) != onlyOther[0]))
    return false;
  llvm::erase_if(kept.facts, [&](Term fact) { return llvm::is_contained(onlyKept, fact); });
  return true;
}

void addToGroup(Universe &universe, States &group, State state, unsigned width) {
  for (size_t index = group.size(); index-- > 0;)
    if (absorb(universe, state, group[index]))
      group.erase(group.begin() + index);
  group.push_back(std::move(state));
  if (group.size() <= width)
    return;
  std::tuple<size_t, size_t, size_t> closest(NoId, 0, 0);
  for (size_t second = 1; second < group.size(); ++second)
    for (size_t first = 0; first < second; ++first) {
      closest = std::min(closest, {distanceBetween(universe, group[first], group[second]), first, second});
      universe.work += 1 + (group[first].slots.size() + group[first].cells.size()) / 4;
    }
  const auto [distance, first, second] = closest;
  group[first] = Join(universe, std::move(group[first]), std::move(group[second])).result;
  group.erase(group.begin() + second);
}

} // namespace

Shape Shape::of(Universe &universe, State &state) {
  Shape shape{state.subject, state.nesting};
  if (!state.owes())
    return shape;
  const Editor editor(universe, state);
  const auto holders = editor.holders();
  for (const Slot &slot : state.slots)
    if (editor.pointsInto(slot.value, holders))
      shape.holders.push_back(uint64_t(2 * slot.depth + (slot.value == state.subject)) << 32 | slot.id);
  for (const Cell &cell : state.cells)
    if (cell.base != NoTerm && editor.pointsInto(cell.value, holders)) {
      const bool isNamed = universe.originOf(cell.base) == Universe::Origin::Global ||
                           universe.originOf(cell.base) == Universe::Origin::Stack;
      shape.holders.push_back(uint64_t(NoId) << 32 |
                              (isNamed ? cell.address : universe.terms.subtract(cell.address, cell.base)));
    }
  llvm::sort(shape.holders);
  return shape;
}

void merge(Universe &universe, States &states, unsigned width) {
  if (states.size() < 2)
    return;
  std::vector<std::pair<Shape, States>> groups;
  for (State &state : std::exchange(states, {})) {
    Shape shape = Shape::of(universe, state);
    auto group = llvm::find_if(groups, [&](const auto &each) { return each.first == shape; });
    if (group == groups.end())
      group = groups.emplace(group, std::move(shape), States());
    universe.work += groups.size() / 4;
    addToGroup(universe, group->second, std::move(state), width);
  }
  for (auto &[shape, group] : groups)
    std::ranges::move(group, std::back_inserter(states));
}

bool Rounds::admit(Universe &universe, States &states, unsigned width) {
  llvm::SmallVector<size_t> changed;
  for (State &state : std::exchange(states, {})) {
    Shape shape = Shape::of(universe, state);
    const auto isAlike = [&](const Round &round) { return round.shape == shape; };
    const auto last = llvm::find_if(llvm::reverse(rounds_), isAlike);
    if (last != rounds_.rend()) {
      Join join(universe, last->state, state, last->general);
      if (join.firstCovers)
        continue;
      if (static_cast<unsigned>(llvm::count_if(rounds_, isAlike)) >= width) {
        last->state = std::move(join.result);
        last->general.append(join.made);
        changed.push_back(&*last - rounds_.data());
        if (++last->joins > MaxJoins)
          return false;
        continue;
      }
    }
    changed.push_back(rounds_.size());
    rounds_.push_back({std::move(shape), std::move(state)});
  }
  for (size_t index = 0; index < rounds_.size(); ++index)
    if (llvm::is_contained(changed, index))
      states.push_back(rounds_[index].state);
  return rounds_.size() <= MaxShapes * width;
}

} // namespace psi::ownership
