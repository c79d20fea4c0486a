#include "checker/witness/Trace.h"

#include "checker/ir/Descriptors.h"
#include "checker/ir/Evaluate.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/Sequence.h>
#include <llvm/ADT/StringExtras.h>

namespace psi::witness {
namespace {

using ir::Instruction;
using ir::Op;

/// The latest steps of each kind are kept.
constexpr unsigned MaxBranches = 8;
constexpr unsigned MaxInputs = 8;
constexpr unsigned MaxChanges = 3;
constexpr size_t MaxQuoted = 60;

std::string counted(Number count, llvm::StringRef noun) {
  return ir::toString(count) + " " + noun.str() + (count == 1 ? "" : "s");
}

std::string quoted(llvm::StringRef source) {
  llvm::SmallVector<llvm::StringRef, 16> words;
  llvm::SplitString(source, words);
  std::string text = llvm::join(words, " ");
  if (text.size() > MaxQuoted) {
    size_t end = MaxQuoted - 3;
    while ((text[end] & 0xc0) == 0x80) // within a character of UTF-8
      --end;
    text = text.substr(0, end) + "...";
  }
  return "'" + text + "'";
}

std::string escaped(llvm::StringRef bytes) {
  std::string text;
  for (const char byte : bytes) {
    if (byte == '\n')
      text += "\\n";
    else if (byte == '"' || byte == '\\')
      text += {'\\', byte};
    else
      text +=
          llvm::isPrint(byte) ? std::string(1, byte) : "\\x" + llvm::toHex(llvm::StringRef(&byte, 1), true);
  }
  return text;
}

class Narrator {
public:
  Narrator(Path &path, const Fault &fault, const Replayed &replayed)
      : path_(path), module_(path.context.module), fault_(fault), replayed_(replayed),
        events_(eventsUpTo(path.context, fault.lastEvent == NoId ? path.state.lastEvent : fault.lastEvent)),
        relevant_(path.state.facts.variables.size()) {}

  std::vector<ir::TraceStep> tell();

private:
  void findFrames();
  void markRelevant(Term term);
  bool isRelevant(Term term) {
    return llvm::any_of(path_.reasoner.slotsOf(term), [&](Slot slot) { return relevant_[slot]; });
  }
  std::string textOf(ir::TextId text, llvm::StringRef otherwise) const {
    return text == NoId ? otherwise.str() : module_.texts[text];
  }
  std::string describe(const Value &value, ir::Type type);
  std::string describeEntry();
  std::string describeBranch(const Event &event);
  std::string describeChoice(const Event &event);
  std::string describeText(const Event &event);
  std::string describeChange(const Event &event);
  std::string describeEnd();
  std::vector<std::string> selectSteps();

  Path &path_;
  const ir::Module &module_;
  const Fault &fault_;
  const Replayed &replayed_;
  std::vector<const Event *> events_;
  llvm::DenseSet<Term> lengths_; ///< of the texts that are shown
  llvm::BitVector relevant_;     ///< by slot
  std::vector<size_t> within_;   ///< by event: the Call event of its frame, or NoId for the entry
  llvm::BitVector returns_;      ///< by event: it is a Call that returns before the fault
};

void Narrator::findFrames() {
  returns_.resize(events_.size());
  size_t current = NoId;
  for (const auto [index, event] : llvm::enumerate(events_)) {
    within_.push_back(current);
    if (event->kind == Event::Kind::Call) {
      current = index;
    } else if (event->kind == Event::Kind::Return) {
      returns_.set(current);
      current = within_[current];
    }
  }
}

void Narrator::markRelevant(Term term) {
  if (term != NoTerm)
    for (const Slot slot : path_.reasoner.slotsOf(term))
      relevant_.set(slot);
}

std::string Narrator::describe(const Value &value, ir::Type type) {
  if (type.isInteger())
    return isRelevant(value.term) ? ir::toString(path_.valueOf(value.term)) : "";
  const Term isNull = path_.state.objects[value.object].isNull;
  return type.isPointer() && isRelevant(isNull) && path_.valueOf(isNull) != 0 ? "null" : "";
}

std::string Narrator::describeEntry() {
  const ir::Function &entry = module_.functions[path_.context.entry];
  std::vector<std::string> facts;
  for (const auto [parameter, value] : llvm::zip(entry.parameters, *path_.state.arguments))
    if (const std::string shown = describe(value, parameter.type); !shown.empty())
      facts.push_back(quoted(parameter.name) + " is " + shown);
  for (SourceId id = 0; id < path_.state.sources.size(); ++id)
    if (const Source &source = path_.state.sources[id];
        source.moment.skipped == NoTerm && source.bytes != NoTerm && isRelevant(source.bytes))
      facts.push_back("a command-line argument has " + counted(path_.valueOf(source.bytes), "character"));
  return quoted(module_.nameOf(entry)) + " is called" + (facts.empty() ? "" : "; " + llvm::join(facts, ", "));
}

std::string Narrator::describeBranch(const Event &event) {
  const Instruction &branch = *event.instruction;
  const ir::TextId text = branch.site == NoId ? NoId : module_.sites[branch.site].text;
  const std::string subject = text == NoId ? "the condition" : quoted(module_.texts[text]);
  if (branch.op == Op::Branch)
    return subject + (event.period == 0 ? " is true" : " is false");
  const size_t frame = within_[llvm::find(events_, &event) - events_.begin()];
  const ir::Function &function =
      module_.functions[frame == NoId ? path_.context.entry : events_[frame]->value.object];
  const std::vector<ir::CaseRange> &cases = function.switches[branch.index];
  if (event.period == cases.size())
    return subject + " matches no case";
  const ir::CaseRange range = cases[event.period];
  return subject + " is " + ir::toString(range.low) +
         (range.low == range.high ? "" : " to " + ir::toString(range.high));
}

std::string Narrator::describeChoice(const Event &event) {
  const Instruction &instruction = *event.instruction;
  const std::string name = instruction.op == Op::Input ? textOf(instruction.index, "") : "";
  if (instruction.op == Op::Input && instruction.type.isBoolean())
    return path_.valueOf(event.value.term) != 0 ? name : "";
  const std::string shown = describe(event.value, instruction.type);
  if (shown.empty() || (instruction.op == Op::Input ? name.empty() : instruction.op != Op::Call))
    return "";
  if (instruction.op == Op::Input)
    return lengths_.contains(event.value.term) ? "" : name + " is " + shown;
  const ir::TextId call = instruction.site == NoId ? NoId : module_.sites[instruction.site].text;
  // Of a result that only steers the path, the branch says enough.
  const auto isInFault = [&](Slot slot) {
    return llvm::is_contained(path_.reasoner.slotsOf(fault_.formula), slot);
  };
  const Term result =
      instruction.type.isPointer() ? path_.state.objects[event.value.object].isNull : event.value.term;
  return llvm::any_of(path_.reasoner.slotsOf(result), isInFault)
             ? (call == NoId ? "the call" : quoted(module_.texts[call])) + " returns " + shown
             : "";
}

std::string Narrator::describeText(const Event &event) {
  const bool isRead = llvm::any_of(llvm::seq(path_.state.sources.size()), [&](SourceId id) {
    const Source &source = path_.state.sources[id];
    return source.moment.skipped != NoTerm && source.moment.steps == event.moment.steps && source.decided;
  });
  if (!isRead && !isRelevant(event.count) && event.value.object != fault_.subject.object)
    return "";
  lengths_.insert(event.count);
  const Number count = path_.valueOf(event.count);
  const bool isNarrow = event.instruction->imm == 1;
  std::string text =
      textOf(event.instruction->index, "the input") + " is " + counted(count, isNarrow ? "byte" : "element");
  if (const auto bytes = replayed_.texts.find(event.moment.steps);
      isRead && isNarrow && bytes != replayed_.texts.end() &&
      (count <= 4 || bytes->second.find_first_not_of('\0') != std::string::npos))
    text += ": \"" + escaped(bytes->second) +
            (count > static_cast<Number>(bytes->second.size()) ? "\"..." : "\"");
  return text;
}

std::string Narrator::describeChange(const Event &event) {
  const Instruction &instruction = *event.instruction;
  const Value &subject = fault_.subject;
  if (instruction.op == Op::GhostSet) {
    const bool isSubject =
        subject.term == event.value.term && (subject.object == event.value.object || fault_.isDescriptor);
    const Number value = path_.valueOf(event.count);
    if (instruction.imm == static_cast<ir::Wide>(ir::Ghost::EffectiveUser) && subject.term == NoTerm)
      return "the effective user id becomes " + ir::toString(value);
    if (isSubject && instruction.imm == static_cast<ir::Wide>(ir::Ghost::LockDepth))
      return value != 0 ? "the lock is taken" : "the lock is left free";
    if (isSubject && instruction.imm == static_cast<ir::Wide>(ir::DescriptorSlot))
      return value == static_cast<Number>(ir::DescriptorState::Closed) ? "the descriptor is closed" : "";
    return "";
  }
  if (subject.object == NullObject || event.value.object != subject.object ||
      fault_.kind != Fault::Kind::Check)
    return "";
  const Object &object = path_.state.objects[subject.object];
  if (instruction.op == Op::Release)
    return object.isLive                           ? ""
           : object.storage == ir::Storage::Stream ? "the stream is closed"
           : object.storage == ir::Storage::Stack  ? "the variable's lifetime ends"
                                                   : "the memory is freed";
  if (object.storage == ir::Storage::Library)
    return "";
  return object.storage == ir::Storage::Stream
             ? "the stream is opened"
             : "a block of " + counted(path_.valueOf(event.count), "byte") + " is allocated";
}

std::string Narrator::describeEnd() {
  if (fault_.kind == Fault::Kind::Held)
    return "the function returns with the lock held";
  const std::string what = fault_.isDescriptor ? "the descriptor" : "the last pointer to it";
  return what + (fault_.end->op == Op::Return ? " is lost by the time the function returns"
                                              : " is lost in the next turn of the loop");
}

/// What to say at each event, if anything.
std::vector<std::string> Narrator::selectSteps() {
  markRelevant(fault_.formula);
  std::vector<std::string> steps(events_.size());
  llvm::DenseSet<const Instruction *> told;
  llvm::DenseSet<const Instruction *> loops;
  unsigned branches = 0;
  unsigned inputs = 0;
  unsigned changes = 0;
  // Backwards, as a branch that matters makes what it tested matter.
  for (size_t index = events_.size(); index-- > 0;) {
    const Event &event = *events_[index];
    const size_t frame = within_[index];
    const bool isOnStack = frame == NoId || !returns_[frame];
    const bool isInModel = frame != NoId && module_.functions[events_[frame]->value.object].isModel;
    unsigned *used = &inputs;
    if (event.kind == Event::Kind::Decision) {
      // A fault that no value explains may follow from what a library function last did, unheeded.
      if (event.instruction->has(ir::Flag::InModel) && !isInModel && branches == 0 && inputs == 0 &&
          fault_.formula == smt::Terms::True)
        markRelevant(event.value.term);
      if (isInModel || event.instruction->has(ir::Flag::InModel) ||
          event.instruction->has(ir::Flag::BuildOmits) || branches == MaxBranches ||
          !(isOnStack || isRelevant(event.value.term) || fault_.formula == smt::Terms::True) ||
          !told.insert(event.instruction).second)
        continue;
      markRelevant(event.value.term);
      steps[index] = describeBranch(event);
      used = &branches;
    } else if (event.kind == Event::Kind::Choice && inputs < MaxInputs) {
      steps[index] = describeChoice(event);
    } else if (event.kind == Event::Kind::Text && inputs < MaxInputs) {
      steps[index] = describeText(event);
    } else if (event.kind == Event::Kind::Change && changes < MaxChanges) {
      steps[index] = describeChange(event);
      used = &changes;
    } else if (event.kind == Event::Kind::Turns && !isInModel && isOnStack &&
               loops.insert(event.instruction).second) {
      steps[index] = "the loop runs " + counted(path_.valueOf(event.count) + event.value.object, "turn");
      used = &branches;
    }
    if (!steps[index].empty() && used != &branches)
      ++*used;
    else if (!steps[index].empty() && event.kind == Event::Kind::Decision)
      ++branches;
  }
  return steps;
}

std::vector<ir::TraceStep> Narrator::tell() {
  findFrames();
  std::vector<std::string> steps = selectSteps();
  for (size_t index = events_.size(); index-- > 0;) {
    const Event &event = *events_[index];
    if (event.kind == Event::Kind::Call && (!returns_[index] || !steps[index].empty()))
      steps[index] = "calls " + quoted(module_.nameOf(module_.functions[event.value.object]));
    if (!steps[index].empty() && within_[index] != NoId)
      steps[within_[index]] = "calls";
  }

  std::vector<ir::TraceStep> trace{{module_.functions[path_.context.entry].location, describeEntry()}};
  const auto isModelCall = [&](size_t index) {
    return index != NoId && events_[index]->kind == Event::Kind::Call &&
           module_.functions[events_[index]->value.object].isModel;
  };
  for (size_t index = 0; index < events_.size(); ++index) {
    if (steps[index].empty() || isModelCall(index))
      continue;
    // What happens inside a library function is told at the user's call.
    size_t shown = index;
    while (isModelCall(within_[shown]))
      shown = within_[shown];
    const Instruction &instruction = *events_[shown]->instruction;
    const bool hasSite = instruction.site != NoId && module_.sites[instruction.site].location.line != 0;
    trace.push_back(
        {hasSite ? module_.sites[instruction.site].location : instruction.location, std::move(steps[index])});
  }
  if (fault_.end)
    trace.push_back({fault_.end->location, describeEnd()});
  return trace;
}

} // namespace

std::vector<ir::TraceStep> traceOf(Path &path, const Fault &fault, const Replayed &replayed) {
  return Narrator(path, fault, replayed).tell();
}

} // namespace psi::witness
