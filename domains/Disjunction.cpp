#include "domains/Disjunction.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::domains {
namespace {

/// How many telling constants the two disagree on.
size_t distance(const State &a, const State &b, const Merging &merging) {
  size_t count = 0;
  if (!merging.tellsApart)
    return count;
  for (auto [own, other] : {std::pair(&a, &b), std::pair(&b, &a)})
    for (const auto &[variable, value] : own->intervals())
      if (value.isConstant() && merging.tellsApart(variable) && other->intervalOf(variable) != value)
        ++count;
  return count;
}

/// Joins the state to the first that is like it; when there is no room, to the nearest.
void place(State state, std::vector<State> &states, const Merging &merging) {
  State *nearest = nullptr;
  size_t least = SIZE_MAX;
  for (State &candidate : states)
    if (size_t apart = distance(candidate, state, merging); apart < least) {
      least = apart;
      nearest = &candidate;
    }
  if (nearest && (least == 0 || states.size() >= merging.mostStates))
    *nearest = nearest->join(state, merging.hints);
  else
    states.push_back(std::move(state));
}

} // namespace

void Disjunction::add(State state) {
  if (!state.isPlainlyEmpty())
    states_.push_back(std::move(state));
}

void Disjunction::add(Disjunction other) {
  for (State &state : other.states_)
    states_.push_back(std::move(state));
}

void Disjunction::transform(llvm::function_ref<void(State, Disjunction &)> step) {
  for (State &state : std::exchange(states_, {}))
    step(std::move(state), *this);
}

void Disjunction::update(llvm::function_ref<void(State &)> change) {
  for (State &state : states_)
    change(state);
  llvm::erase_if(states_, [](const State &state) { return state.isPlainlyEmpty(); });
}

void Disjunction::merge(const Merging &merging) {
  if (states_.size() < 2)
    return;
  for (State &state : std::exchange(states_, {}))
    if (!state.isEmpty())
      place(std::move(state), states_, merging);
}

void Disjunction::limit(const Merging &merging) {
  if (states_.size() > merging.mostStates)
    llvm::erase_if(states_, [](const State &state) { return state.isEmpty(); });
  if (states_.size() > merging.mostStates)
    merge(merging);
}

State Disjunction::hull(llvm::ArrayRef<Hint> hints) const {
  State result = states_.front();
  for (const State &state : llvm::drop_begin(states_))
    result = result.join(state, hints);
  return result;
}

bool Disjunction::includes(const Disjunction &other) const {
  return llvm::all_of(other.states_, [&](const State &theirs) {
    return llvm::any_of(states_, [&](const State &ours) { return ours.includes(theirs); }) ||
           theirs.isEmpty();
  });
}

Disjunction Disjunction::join(Disjunction other, const Merging &merging) const {
  Disjunction result = *this;
  result.add(std::move(other));
  result.merge(merging);
  return result;
}

Disjunction Disjunction::widen(Disjunction next, const Merging &merging, bool useThresholds) const {
  next.merge(merging);
  Disjunction result = *this;
  for (State &state : next.states_) {
    if (result.isEmpty()) {
      result.add(std::move(state));
      continue;
    }
    auto nearest = llvm::min_element(result.states_, [&](const State &a, const State &b) {
      return distance(a, state, merging) < distance(b, state, merging);
    });
    if (distance(*nearest, state, merging) != 0 && result.states_.size() < merging.mostStates)
      result.add(std::move(state));
    else if (!nearest->includes(state))
      *nearest = nearest->widen(state, merging.hints, useThresholds);
  }
  return result;
}

} // namespace psi::domains
