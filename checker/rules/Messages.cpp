#include "checker/rules/Messages.h"

#include "checker/rules/Faults.h"

#include <llvm/ADT/APInt.h>
#include <llvm/ADT/StringExtras.h>

namespace psi::rules {

using namespace ir;

namespace {

std::string decimal(Wide value, bool isSigned = true) {
  const uint64_t words[] = {static_cast<uint64_t>(value), static_cast<uint64_t>(value >> 64)};
  return llvm::toString(llvm::APInt(128, words), 10, isSigned);
}

std::string decimal(const Observed &value) { return decimal(value.integer, value.type.isSigned); }

std::string counted(Wide count, const std::string &noun) {
  return decimal(count) + " " + noun + (count == 1 ? "" : "s");
}

std::string quoted(llvm::StringRef text) {
  constexpr size_t Longest = 60;
  if (text.size() <= Longest)
    return "'" + text.str() + "'";
  size_t end = Longest - 3;
  while (end > 0 && (text[end] & 0xC0) == 0x80) // not in the middle of a UTF-8 character
    --end;
  return "'" + text.take_front(end).str() + "...'";
}

llvm::StringRef symbolOf(Op op) {
  switch (op) {
  case Op::Add: return "+";
  case Op::Sub: return "-";
  case Op::Mul: return "*";
  case Op::Div: return "/";
  case Op::Rem: return "%";
  default: return "<<";
  }
}

class Wording {
public:
  Wording(const Module &module, CheckId id, llvm::ArrayRef<Observed> values = {})
      : module_(module), check_(module.checks[id]), site_(siteOf(module, id)), values_(values) {}

  std::string failure() const;
  std::string goal() const;

private:
  std::string text(TextId id) const { return id == NoId ? "" : module_.texts[id]; }
  bool isCall() const { return site_.kind == SiteKind::Call; }
  bool hasArgument() const { return isCall() && check_.argument < site_.arguments.size(); }
  std::string whole() const { return quoted(text(site_.text)); }
  /// As the call spells it, which may be a macro's name; `(*f)(x)` starts with none.
  std::string callee() const {
    const std::string name = llvm::StringRef(text(site_.text)).split('(').first.trim().str();
    return name.empty() ? text(site_.detail) : name;
  }

  /// The pointer, variable or argument in question.
  std::string subject() const {
    if (hasArgument())
      return quoted(text(site_.arguments[check_.argument]));
    if (isCall())
      return "an argument of " + callee();
    return site_.detail == NoId ? whole() : quoted(text(site_.detail));
  }
  std::string lock() const { return hasArgument() ? "the lock " + subject() : "the lock of " + callee(); }

  /// The value at this position after the Fault, if the witness knows it.
  const Observed *value(size_t position) const {
    return position + 1 < values_.size() && values_[position + 1].isKnown ? &values_[position + 1] : nullptr;
  }

  std::string objectOf(const Observed &pointer) const;
  std::string index() const;
  std::string span(const std::string &verb) const;
  std::string stringWrite() const;
  std::string unterminated() const;
  std::string null() const;
  std::string overflow() const;
  std::string uninitialised() const;
  std::string dead() const;
  std::string invalidFree() const;
  std::string duty() const;

  const Module &module_;
  const CheckInfo &check_;
  const Site &site_;
  llvm::ArrayRef<Observed> values_;
};

std::string Wording::objectOf(const Observed &pointer) const {
  if (site_.isArray || pointer.isMember || pointer.object.empty())
    return subject();
  if (pointer.storage == Storage::Static || pointer.storage == Storage::Stack)
    return pointer.object.ends_with("\"") ? pointer.object : quoted(pointer.object);
  return "the block from " + pointer.object;
}

std::string Wording::index() const {
  const Observed *element = value(0);
  const Observed *index = value(1);
  if (!element)
    return whole() + " is out of bounds";
  const std::string where = element->offset < 0 ? " is before the start of " : " is past the end of ";
  const Wide stride = site_.elementBytes;
  if (index && stride != 0 && element->offset == index->integer * stride)
    return "index " + decimal(*index) + where + objectOf(*element) + " (" +
           counted(element->size / stride, "element") + ")";
  return std::string(site_.writes ? "writing " : "reading ") + whole() + " at byte " +
         decimal(element->offset + site_.offset) + where + objectOf(*element) + " (" +
         counted(element->size, "byte") + ")";
}

std::string Wording::span(const std::string &verb) const {
  const Observed *pointer = value(0);
  const Observed *count = value(1);
  const Observed *width = value(2);
  if (!pointer)
    return callee() + " " + verb + " outside " + subject();
  if (pointer->offset < 0)
    return callee() + " " + verb + " " + counted(-pointer->offset, "byte") + " before the start of " +
           objectOf(*pointer);
  if (!count || !width || width->integer <= 0)
    return callee() + " " + verb + " past the end of " + objectOf(*pointer);
  const std::string unit = width->integer == 1 ? "byte" : "element";
  const std::string from =
      pointer->offset == 0 ? "" : " from offset " + decimal(pointer->offset / width->integer);
  return callee() + " " + verb + " " + counted(count->integer, unit) + from + ", past the end of " +
         objectOf(*pointer) + " (" + counted(pointer->size / width->integer, unit) + ")";
}

std::string Wording::stringWrite() const {
  const Observed *pointer = value(0);
  const Observed *count = value(1);
  const Observed *width = value(2);
  if (!pointer || !count || !width || pointer->offset < 0)
    return span("writes");
  const std::string unit = width->integer == 1 ? "byte" : "element";
  const Wide room = std::max<Wide>(pointer->size - pointer->offset, 0) / width->integer;
  return callee() + " needs " + counted(count->integer, unit) + " with the terminator, but " +
         objectOf(*pointer) + " has room for " + decimal(room);
}

std::string Wording::unterminated() const {
  const Observed *pointer = value(0);
  if (!pointer)
    return callee() + " reads " + subject() + ", which has no terminator";
  if (pointer->offset < 0 || pointer->offset >= pointer->size)
    return span("reads a string");
  return callee() + " reads past the end of " + objectOf(*pointer) + " (" + counted(pointer->size, "byte") +
         "), which has no terminator";
}

std::string Wording::null() const {
  if (hasArgument())
    return subject() + " is null when it is passed to " + callee();
  if (isCall())
    return values_.size() > 1 ? subject() + " is null" : quoted(callee()) + " is null when it is called";
  return subject() + " is null when it is dereferenced";
}

std::string Wording::overflow() const {
  const std::string type = site_.detail == NoId ? "its type" : quoted(text(site_.detail));
  if (!value(0) || !value(1) || !value(2))
    return whole() + " overflows " + type;
  return whole() + " overflows: " + decimal(*value(0)) + " " +
         symbolOf(static_cast<Op>(value(2)->integer)).str() + " " + decimal(*value(1)) + " does not fit in " +
         type;
}

std::string Wording::uninitialised() const {
  if (isCall())
    return callee() + " reads uninitialised memory through " + subject();
  return (site_.kind == SiteKind::ReadLocal && site_.text == NoId ? subject() : whole()) +
         " is read before it is initialised";
}

std::string Wording::dead() const {
  const Observed *pointer = value(0);
  const std::string use = isCall() ? subject() + " is passed to " + callee() : subject() + " is used";
  // Of static objects, only the standard streams can end.
  if (pointer && pointer->storage == Storage::Static && check_.argument == NoId)
    return callee() + " uses a standard stream after it was closed";
  if (pointer && (pointer->storage == Storage::Stream || pointer->storage == Storage::Static))
    return use + " after it was closed";
  if (pointer && pointer->storage != Storage::Stack)
    return use + " after it was freed";
  const bool isNamed = pointer && !pointer->object.empty();
  return use + " after the lifetime of " + (isNamed ? quoted(pointer->object) : "its object") + " has ended";
}

std::string Wording::invalidFree() const {
  const Observed *pointer = value(0);
  const Observed *offset = value(1);
  const std::string start = callee() + " is given " + subject() + ", which ";
  if (!pointer)
    return start + "the matching allocator did not return";
  const std::string name = pointer->object.empty() ? "" : " (" + pointer->object + ")";
  if (pointer->storage == Storage::Stack)
    return start + "points to the stack" + name;
  if (pointer->storage == Storage::Static)
    return start + "points to static memory" + name;
  if (offset && offset->integer != 0)
    return start + "is " + counted(offset->integer, "byte") + " from the start of its block";
  return start + "comes from " + (pointer->object.empty() ? "elsewhere" : pointer->object) +
         " and is not its to release";
}

std::string Wording::duty() const {
  switch (ruleOf(check_)) {
  case Rule::MemoryLeak: return "the memory from " + whole() + " is lost without being freed";
  case Rule::ResourceLeak: return "what " + whole() + " opens is lost without being closed";
  case Rule::LockLeak: return lock() + " is not released on some path";
  case Rule::InfiniteLoop: return "this loop never ends";
  default: return "it is not true that " + goal();
  }
}

std::string Wording::failure() const {
  const Rule rule = ruleOf(check_);
  const bool isDuty = rule == Rule::MemoryLeak || rule == Rule::ResourceLeak || rule == Rule::LockLeak ||
                      rule == Rule::InfiniteLoop;
  if (isDuty || values_.empty())
    return duty();
  switch (static_cast<Fault>(values_[0].integer)) {
  case Fault::Assertion:
    return site_.detail != NoId ? whole() + " is reached" : "assertion " + whole() + " fails";
  case Fault::Handler: return "an assertion fails: " + callee() + " is reached";
  case Fault::Index: return index();
  case Fault::Count:
    if (!value(0) || !value(1))
      return "the index of " + subject() + " is not below its count";
    return "index " + decimal(*value(0)) + " is past the end of " + subject() + " (counted as " +
           counted(value(1)->integer, "element") + ")";
  case Fault::Read: return span("reads");
  case Fault::Write: return span("writes");
  case Fault::StringWrite: return stringWrite();
  case Fault::Unterminated: return unterminated();
  case Fault::FormatIsInput: return "the format of " + callee() + " is input from outside the program";
  case Fault::FormatMismatch:
  case Fault::Custom: return text(check_.wording);
  case Fault::ReadOnly:
    return (isCall() ? callee() : whole()) + " writes to " + (value(0) ? objectOf(*value(0)) : subject()) +
           ", which is constant";
  case Fault::Overlap: return "the source and the destination of " + callee() + " overlap";
  case Fault::Null: return null();
  case Fault::DivisionByZero: return whole() + " divides by zero";
  case Fault::Overflow: return overflow();
  case Fault::NegativeShift:
    return whole() + " shifts a negative value" + (value(0) ? " (" + decimal(*value(0)) + ")" : "") + " left";
  case Fault::ShiftCount:
    if (!value(0) || !value(1))
      return "the count of " + whole() + " is out of range";
    return whole() + " shifts a " + decimal(*value(1)) + "-bit value by " + decimal(*value(0));
  case Fault::Uninitialised: return uninitialised();
  case Fault::NoResult: return "the result of " + callee() + " is used, but it returned none";
  case Fault::Dead:
  case Fault::EndedLocal: return dead();
  case Fault::DoubleFree:
    return subject() +
           (value(0) && (value(0)->storage == Storage::Stream || value(0)->storage == Storage::Static)
                ? " is closed"
                : " is freed") +
           " a second time";
  case Fault::DoubleClose: return "descriptor " + subject() + " is closed a second time";
  case Fault::InvalidFree: return invalidFree();
  case Fault::DoubleLock: return lock() + " is taken while it is already held";
  case Fault::UnlockUnheld: return lock() + " is released while it is not held";
  case Fault::Tag: return whole() + " is used while " + quoted(text(check_.wording)) + " is false";
  case Fault::Privileged:
    return callee() + " runs a program while the " +
           (value(0) && value(0)->integer != 0 ? "real" : "effective") + " user id is 0";
  }
  return duty();
}

std::string Wording::goal() const {
  if (check_.wording != NoId && ruleOf(check_) != Rule::FormatString && ruleOf(check_) != Rule::UnionTag)
    return callee() + " meets the requirement of its model: " + text(check_.wording);
  switch (ruleOf(check_)) {
  case Rule::Assert:
    return isCall() || site_.detail != NoId ? whole() + " is never reached"
                                            : "assertion " + whole() + " holds";
  case Rule::OutOfBounds:
    return isCall() ? callee() + " stays within " + subject() : whole() + " is within bounds";
  case Rule::StringOverflow: return "what " + callee() + " writes fits in " + subject();
  case Rule::UnterminatedString: return subject() + " is a terminated string";
  case Rule::FormatString: return "the format of " + callee() + " is not input and matches its arguments";
  case Rule::InvalidArgument:
    return isCall() ? subject() + " is a valid argument of " + callee() : whole() + " is writable";
  case Rule::NullDereference:
    return (isCall() && !hasArgument() ? quoted(callee()) : subject()) + " is not null";
  case Rule::DivisionByZero: return "the divisor of " + whole() + " is not zero";
  case Rule::SignedOverflow: return whole() + " does not overflow";
  case Rule::InvalidShift: return "the count of " + whole() + " is in range";
  case Rule::UninitializedRead:
    return (hasArgument() ? "the memory behind " + subject() : whole()) + " is initialised";
  case Rule::UseAfterFree: return subject() + " points to a live object";
  case Rule::DoubleFree: return subject() + " was not released before";
  case Rule::InvalidFree: return subject() + " is what the matching allocator returned";
  case Rule::MemoryLeak: return "the memory from " + whole() + " is freed or kept";
  case Rule::ResourceLeak: return "what " + whole() + " opens is closed or kept";
  case Rule::DoubleLock: return lock() + " is not already held";
  case Rule::UnlockUnheld: return lock() + " is held";
  case Rule::LockLeak: return lock() + " is released on every path";
  case Rule::UnionTag: return quoted(text(check_.wording)) + " holds at " + whole();
  case Rule::PrivilegedExec: return "root was given up before " + callee();
  case Rule::InfiniteLoop: return "this loop ends";
  }
  llvm_unreachable("a rule without a goal");
}

} // namespace

const Site &siteOf(const Module &module, CheckId check) { return module.sites[module.checks[check].site]; }

std::string expressionOf(const Module &module, CheckId check) {
  const Site &site = siteOf(module, check);
  const uint32_t argument = module.checks[check].argument;
  std::string text = site.text == NoId ? "" : module.texts[site.text];
  // The argument tells apart the checks that one call makes under one rule.
  if (argument < site.arguments.size() && site.arguments.size() > 1)
    text += ": argument " + std::to_string(argument + 1);
  return text;
}

std::string failureMessage(const Module &module, CheckId check, llvm::ArrayRef<Observed> values) {
  return Wording(module, check, values).failure();
}

std::string unprovedMessage(const Module &module, CheckId check) {
  return "cannot prove that " + Wording(module, check).goal();
}

} // namespace psi::rules
