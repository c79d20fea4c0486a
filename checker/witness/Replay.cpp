#include "checker/witness/Replay.h"

#include "checker/interpreter/Machine.h"
#include "checker/ir/Descriptors.h"
#include "checker/witness/Contents.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using interpreter::Machine;
using interpreter::Status;
using Concrete = interpreter::Value;

/// The accelerated loops share this many steps. One that needs more is run for a part of its share, and then
/// set to what its summary gives.
constexpr uint64_t StepsForLoops = 800'000;
constexpr uint64_t LongestReplay = 40'000'000;
constexpr Number MostElements = 4'000'000;
/// How long an endless loop is watched.
constexpr uint64_t EndlessSteps = 60'000;
constexpr int64_t ShownBytes = 32;

class Replay final : public interpreter::Environment {
public:
  Replay(Path &path, const Fault &fault)
      : path_(path), state_(path.state), fault_(fault),
        machine_(path.context.module, path.context.entry, *this), memory_(machine_.memory()),
        objects_(path.state.objects.size(), NoId) {}

  std::optional<Replayed> run();

  Concrete choose(Machine &, const ir::Instruction &instruction) override;
  Concrete callUnseen(Machine &machine, const ir::Instruction &call, ir::SymbolId,
                      llvm::ArrayRef<Concrete>) override {
    ++unseenCalls_;
    return choose(machine, call);
  }
  void jumped(Machine &machine, ir::BlockId, ir::BlockId to) override {
    hasLeftLoop_ |=
        machine.depth() == watchedDepth_ && !watchedFlow_->contains(state_.frame().loops.back().loop, to);
  }

private:
  /// Something to do once the clock has reached its time.
  struct Action {
    uint64_t clock = 0;
    SourceId source = NoId;
    const Event *event = nullptr; ///< Turns or a Shortcut
  };

  uint64_t clockOf(Moment moment) {
    return static_cast<uint64_t>(path_.valueOf(moment.skipped)) + moment.steps;
  }
  interpreter::ObjectId objectOf(ObjectId id);
  Concrete concrete(const Value &value);
  void makeOlderObjects();
  void paint(const Piece &piece, const Concrete &base);
  void paint(const Source &source, const Concrete &base);
  void place(const Source &source);
  void leap(const Event &turns);
  std::vector<Action> prepare();
  bool runUntil(uint64_t clock);
  bool runCall();
  bool confirm();

  Path &path_;
  const State &state_;
  const Fault &fault_;
  Machine machine_;
  interpreter::Memory &memory_;
  Replayed replayed_;
  std::vector<interpreter::ObjectId> objects_; ///< by symbolic object, once known
  std::map<uint64_t, interpreter::ObjectId> born_;
  size_t scannedObjects_ = 0;
  llvm::DenseMap<const ir::Instruction *, std::map<uint64_t, const Value *>> choices_;
  std::map<uint64_t, uint32_t> periods_; ///< of the choices that a loop repeats, by their first time
  uint64_t steps_ = 0;
  uint64_t longestLoop_ = 0;
  Number inputBytes_ = 0;
  Number unseenCalls_ = 0;
  size_t watchedDepth_ = 0;
  const ir::ControlFlow *watchedFlow_ = nullptr;
  bool hasLeftLoop_ = false;
};

interpreter::ObjectId Replay::objectOf(ObjectId id) {
  if (objects_[id] != NoId)
    return objects_[id];
  const Object &object = state_.objects[id];
  if (object.symbol != NoId)
    return objects_[id] = memory_.addressOf(object.symbol).object;
  for (; scannedObjects_ < memory_.objectCount(); ++scannedObjects_)
    if (memory_[scannedObjects_].born != 0 || memory_[scannedObjects_].maker)
      born_[memory_[scannedObjects_].born] = scannedObjects_;
  const auto made = born_.find(clockOf(object.born));
  return made == born_.end() ? interpreter::NullObject : objects_[id] = made->second;
}

Concrete Replay::concrete(const Value &value) {
  Concrete result{path_.valueOf(value.term), objectOf(value.object)};
  if (value.low != NoTerm) {
    result.low = static_cast<int64_t>(path_.valueOf(value.low));
    result.high = static_cast<int64_t>(path_.valueOf(value.high));
  }
  return result;
}

/// The latest choice that was made at this instruction, which an accelerated or an endless loop repeats.
Concrete Replay::choose(Machine &, const ir::Instruction &instruction) {
  const auto made = choices_.find(&instruction);
  if (made == choices_.end())
    return {};
  const auto after = made->second.upper_bound(machine_.clock());
  if (after == made->second.begin())
    return {};
  // Several choices of one turn may come from the same instruction.
  for (auto earlier = after; earlier != made->second.begin();) {
    --earlier;
    const auto period = periods_.find(earlier->first);
    if (period == periods_.end())
      break;
    if ((machine_.clock() - earlier->first) % period->second == 0)
      return concrete(*earlier->second);
  }
  return concrete(*std::prev(after)->second);
}

void Replay::makeOlderObjects() {
  objects_[NullObject] = interpreter::NullObject;
  objects_[NoObject] = interpreter::NoObject;
  memory_[interpreter::NoObject].isForeign = true;
  memory_[interpreter::NoObject].size = ForeignReach;
  memory_.markWritten(interpreter::NoObject);
  const unsigned bits = path_.context.target.pointerBits;
  for (ObjectId id = NoObject + 1; id < state_.objects.size(); ++id) {
    const Object &object = state_.objects[id];
    if (object.symbol != NoId || object.born.skipped != NoTerm)
      continue;
    if (!object.isForeign) {
      objects_[id] =
          memory_.allocate(static_cast<int64_t>(path_.valueOf(object.size)), object.storage).object;
      memory_.markWritten(objects_[id]);
    } else if (path_.valueOf(object.isNull) != 0) {
      objects_[id] = interpreter::NullObject;
    } else {
      const Number spare = (Number{3} << (bits - 2)) + (Number{id} << bits / 2);
      objects_[id] =
          memory_.allocateForeign(object.address == NoTerm ? spare : path_.valueOf(object.address)).object;
    }
  }
}

void Replay::paint(const Piece &piece, const Concrete &base) {
  const Concrete start = base.moved(path_.valueOf(piece.begin));
  const Number bytes = path_.valueOf(piece.end) - path_.valueOf(piece.begin);
  if (bytes <= 0 || !memory_.canAccess(start, bytes))
    return;
  if (piece.kind == Piece::Kind::Source) {
    const Source &part = state_.sources[piece.index];
    const ir::Type element = ir::Type::integer(8 * std::max(part.nonZeroBytes, 1U), false);
    memory_.fill(start, element, fillerOf(~part.excluded), static_cast<int64_t>(bytes / element.bytes()));
    return paint(part, base.moved(path_.valueOf(piece.origin)));
  }
  const Number count = (bytes - piece.type.bytes()) / piece.stride + 1;
  if (piece.turn == NoTerm && piece.stride == piece.type.bytes() && piece.value.object == NullObject &&
      count > 1)
    return memory_.fill(start, piece.type, path_.valueOf(piece.value.term), static_cast<int64_t>(count));
  const Concrete first = concrete(piece.value);
  for (Number index = 0; index < std::min(count, MostElements); ++index) {
    Concrete element = first;
    if (piece.turn != NoTerm) {
      path_.state.facts.variables.edit(path_.reasoner.slotOf(piece.turn)).value = index;
      element.bits = path_.valueOf(piece.value.term);
    }
    memory_.store(start.moved(index * piece.stride), piece.type, element);
  }
}

void Replay::paint(const Source &source, const Concrete &base) {
  llvm::SmallVector<const Layer *, 8> layers;
  for (const Layer *layer = source.decided.get(); layer; layer = layer->below.get())
    layers.push_back(layer);
  for (const Layer *layer : llvm::reverse(layers))
    for (const Piece &piece : layer->pieces)
      paint(piece, base);
}

void Replay::place(const Source &source) {
  const Concrete base = concrete({source.offset, source.object});
  if (base.object == interpreter::NullObject)
    return;
  const auto bytes = static_cast<int64_t>(source.bytes == NoTerm ? 0 : path_.valueOf(source.bytes));
  if (source.moment.skipped == NoTerm && source.nonZeroBytes != 0)
    memory_.fill(base, ir::Type::integer(8, false), 'A', bytes);
  if (source.isClobber)
    memory_.markWritten(base.object);
  paint(source, base);
  if (bytes == 0 || !memory_.canAccess(base, bytes))
    return;
  memory_.markInput(base, bytes);
  inputBytes_ += bytes;
  if (source.moment.skipped != NoTerm)
    replayed_.texts[source.moment.steps] = memory_.read(base, std::min(bytes, ShownBytes));
}

/// The machine stands at the start of the turns.
void Replay::leap(const Event &turns) {
  const Leap &summary = path_.context.leaps[turns.period];
  const uint64_t start = machine_.clock();
  const size_t depth = machine_.depth();
  const ir::Instruction *header = &machine_.instruction();
  if (!runUntil(start + (longestLoop_ / summary.period / 4 + 1) * summary.period) ||
      machine_.depth() != depth || &machine_.instruction() != header)
    return;
  for (const auto &[phi, value] : summary.phis)
    machine_[phi] = concrete(value);
  for (const auto &[object, piece] : summary.writes)
    paint(piece, {0, objectOf(object)});
  machine_.skipTo(start + static_cast<uint64_t>(path_.valueOf(turns.count)) * summary.period);
}

std::vector<Replay::Action> Replay::prepare() {
  makeOlderObjects();
  std::vector<Action> actions;
  for (SourceId id = 0; id < state_.sources.size(); ++id) {
    const Source &source = state_.sources[id];
    if (source.object != NoId && source.moment.skipped == NoTerm)
      place(source);
    else if (source.object != NoId)
      actions.push_back({clockOf(source.moment) + 1, id});
  }
  for (uint32_t index = 0; index < state_.ghosts.size(); ++index)
    if (const GhostCell &cell = state_.ghosts[index]; cell.initial != NoTerm)
      memory_.setGhost(concrete({cell.offset, cell.object}), cell.slot, path_.valueOf(cell.initial));
  const std::vector<const Event *> events = eventsUpTo(path_.context, state_.lastEvent);
  longestLoop_ =
      StepsForLoops /
      (1 + llvm::count_if(events, [](const Event *event) { return event->kind == Event::Kind::Turns; }));
  for (const Event *event : events) {
    if (event->kind == Event::Kind::Choice) {
      choices_[event->instruction][clockOf(event->moment)] = &event->value;
      if (event->period != 0)
        periods_[clockOf(event->moment)] = event->period;
    } else if (event->kind == Event::Kind::Shortcut ||
               (event->kind == Event::Kind::Turns &&
                path_.valueOf(event->count) * path_.context.leaps[event->period].period > longestLoop_)) {
      actions.push_back({clockOf(event->moment), NoId, event});
    }
  }
  llvm::sort(actions, [](const Action &a, const Action &b) {
    return std::tie(a.clock, a.source) < std::tie(b.clock, b.source);
  });
  return actions;
}

/// Whether it is still running by then.
bool Replay::runUntil(uint64_t clock) {
  const uint64_t start = machine_.clock();
  if (clock < start || clock - start > LongestReplay - steps_)
    return false;
  const Status status = machine_.run(clock);
  steps_ += machine_.clock() - start;
  path_.context.work += (machine_.clock() - start) / 4;
  return machine_.clock() == clock && (status == Status::Running || status == Status::Returned);
}

/// Runs the call at which the machine stands, all within one tick of the clock.
bool Replay::runCall() {
  const uint64_t start = machine_.clock();
  const size_t depth = machine_.depth();
  do {
    if (++steps_ >= LongestReplay || machine_.run(machine_.clock() + 1) != Status::Running)
      return false;
  } while (machine_.depth() > depth);
  path_.context.work += (machine_.clock() - start) / 4;
  machine_.skipTo(start + 1);
  return true;
}

/// The machine is as far as the path.
bool Replay::confirm() {
  if (machine_.depth() != state_.frames.size() ||
      (machine_.depth() > 0 && &machine_.instruction() != &path_.function().values[path_.instructionId()]))
    return false;
  switch (fault_.kind) {
  case Fault::Kind::Check:
    if (machine_.run(machine_.clock() + 1) != Status::Violated)
      return false;
    for (const ir::ValueId value : llvm::drop_begin(fault_.instruction->operands)) {
      replayed_.values.push_back(memory_.observe(machine_[value], machine_.function().values[value].type));
      replayed_.values.back().isKnown &= path_.originOf(state_.frame().values[value].term) != Origin::Unknown;
    }
    return true;
  case Fault::Kind::Held:
    return memory_.ghost(concrete(fault_.subject), static_cast<unsigned>(ir::Ghost::LockDepth)).value_or(0) !=
           0;
  case Fault::Kind::Lost: {
    if (fault_.isDescriptor)
      return memory_.ghost(memory_.toPointer(path_.valueOf(fault_.subject.term)),
                           static_cast<unsigned>(ir::DescriptorSlot)) ==
             static_cast<ir::Wide>(ir::DescriptorState::Open);
    std::vector<Concrete> roots = machine_.stackObjects().vec();
    if (fault_.end->op == ir::Op::Return)
      roots.push_back(machine_.result());
    const interpreter::ObjectId object = objectOf(fault_.subject.object);
    return memory_[object].isLive && !memory_.isReachable(object, roots);
  }
  case Fault::Kind::Endless:
    watchedDepth_ = machine_.depth();
    watchedFlow_ = &path_.context.guide[state_.frame().function].flow;
    return runUntil(machine_.clock() + EndlessSteps) && !hasLeftLoop_ && machine_.depth() >= watchedDepth_;
  }
  return false;
}

std::optional<Replayed> Replay::run() {
  path_.context.work += 200 + 10 * state_.objects.size();
  if (path_.valueOf(state_.now.skipped) > Number{1} << 62)
    return std::nullopt;
  const std::vector<Action> actions = prepare();
  std::vector<Concrete> arguments;
  for (const Value &argument : *state_.arguments)
    arguments.push_back(concrete(argument));
  machine_.start(arguments);
  for (const Action &action : actions) {
    if (!runUntil(action.clock) || machine_.depth() == 0)
      return std::nullopt;
    if (!action.event)
      place(state_.sources[action.source]);
    else if (action.event->kind == Event::Kind::Turns)
      leap(*action.event);
    else if (!runCall())
      return std::nullopt;
  }
  if (!runUntil(clockOf(state_.now)) || inputBytes_ > InputLimit || unseenCalls_ > InputLimit || !confirm())
    return std::nullopt;
  return std::move(replayed_);
}

} // namespace

std::optional<Replayed> replay(Path &path, const Fault &fault) { return Replay(path, fault).run(); }

std::vector<const Event *> eventsUpTo(const Context &context, EventId last) {
  std::vector<const Event *> events;
  for (; last != NoId; last = context.events[last].previous)
    events.push_back(&context.events[last]);
  std::reverse(events.begin(), events.end());
  return events;
}

} // namespace psi::witness
