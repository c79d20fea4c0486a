#include "checker/witness/Shortcuts.h"

#include "checker/ir/Evaluate.h"
#include "checker/witness/Contents.h"
#include "checker/witness/Progress.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringRef.h>

namespace psi::witness {
namespace {

constexpr Number MaxKeyword = 64;
constexpr Number MaxDigits = 20;

ByteSet setOf(llvm::StringRef members) {
  ByteSet set;
  for (const uint8_t member : members.bytes())
    set.set(member);
  return set;
}

constexpr llvm::StringLiteral Digits = "0123456789";

/// The parameters are those of the functions in checker/models/library.
class Shortcut {
public:
  Shortcut(Path &path, const ir::Instruction &call, llvm::ArrayRef<Value> arguments)
      : path_(path), state_(path.state), terms_(path.terms), contents_(path), call_(call),
        arguments_(arguments) {}

  // Each gives NoTerm where it does not apply.
  Term find();
  Term findLast();
  Term span();
  Term compare();
  Term toInteger();

private:
  Term number(size_t index) { return path_.settle(path_.asInteger(arguments_[index].term)); }
  std::optional<Number> fixed(size_t index) { return terms_.constantOf(number(index)); }
  bool isOpenText(const Value &pointer) const;
  bool isOpenInput(const Value &pointer, size_t count) {
    return isOpenText(pointer) && !state_.objects[pointer.object].isForeign &&
           std::max(path_.originOf(pointer.term), path_.originOf(number(count))) == Origin::Input;
  }
  std::optional<uint8_t> fixedByte(const Value &text, Number index);
  bool matches(Path &trial, const Value &input, const Value &text, Term count, bool &isCertain);
  const Numeral *readNumeral(Term first, Number most);
  Term outcome(Path &path, Bounds bounds, Number value);
  Ground ground() const { return origin_ == Origin::Input ? Ground::Given : Ground::Guess; }

  Path &path_;
  State &state_;
  smt::Terms &terms_;
  Contents contents_;
  const ir::Instruction &call_;
  llvm::ArrayRef<Value> arguments_;
  // Of the text that is compared:
  Origin origin_ = Origin::Input;
  bool isDoubtful_ = false;
};

/// Its bytes may be input, or come from unseen code.
bool Shortcut::isOpenText(const Value &pointer) const {
  const Object &object = state_.objects[pointer.object];
  return object.isLive && !object.isAlias && object.contents && !object.contents->isPlain &&
         !state_.isDoubtful(pointer.taint);
}

std::optional<uint8_t> Shortcut::fixedByte(const Value &text, Number index) {
  const Object &object = state_.objects[text.object];
  const std::optional<Number> offset = terms_.constantOf(text.term);
  const std::optional<Number> size = terms_.constantOf(object.size);
  if (!object.contents || !object.contents->isPlain || !offset || !size || *offset + index >= *size)
    return std::nullopt;
  const Shared<Layer> layer = object.contents;
  return terms_.constantOf(contents_.byteAt(layer.get(), path_.constant(*offset + index)).term);
}

/// (start, value, count, width)
Term Shortcut::find() {
  const std::optional<Number> sought = fixed(1);
  if (!isOpenInput(arguments_[0], 2) || !sought || !Bounds{*sought, *sought}.within({0, 255}) ||
      fixed(3) != 1)
    return NoTerm;
  return contents_.scan(arguments_[0], number(2), ByteSet().set(static_cast<size_t>(*sought))).length;
}

Term Shortcut::findLast() {
  Term last = find();
  const Term count = number(2);
  while (last != NoTerm && last != count && !state_.isOver) {
    const Term next = terms_.plus(last, 1);
    const Term rest = terms_.subtract(count, next);
    const Term length = contents_
                            .scan({terms_.add(arguments_[0].term, next), arguments_[0].object}, rest,
                                  ByteSet().set(static_cast<size_t>(*fixed(1))), true)
                            .length;
    if (length == rest)
      break;
    last = length == NoTerm ? NoTerm : terms_.add(next, length);
  }
  return last;
}

/// (string, length, set, size, width, inside)
Term Shortcut::span() {
  const std::optional<Number> size = fixed(3);
  if (!isOpenInput(arguments_[0], 1) || !size || *size > 256 || fixed(4) != 1 || !fixed(5))
    return NoTerm;
  ByteSet members;
  for (Number index = 0; index < *size; ++index) {
    const std::optional<uint8_t> member = fixedByte(arguments_[2], index);
    if (!member)
      return NoTerm;
    members.set(*member);
  }
  return contents_.scan(arguments_[0], number(1), fixed(5) == 0 ? members : ~members).length;
}

/// A variable rather than a constant, so that the branch on it shows in the trace.
Term Shortcut::outcome(Path &path, Bounds bounds, Number value) {
  const Term result = path.variable(bounds, origin_, value);
  path.state.facts.variables.edit(path.reasoner.slotOf(result)).isOutcome = true;
  path.require(value == 0 ? terms_.equal(result, path.context.zero)
                          : terms_.notEqual(result, path.context.zero),
               ground());
  return result;
}

/// Makes the input equal to the text. Returns false if it cannot tell; ends the trial if they must differ.
bool Shortcut::matches(Path &trial, const Value &input, const Value &text, Term count, bool &isCertain) {
  const Shared<Layer> layer = state_.objects[input.object].contents;
  const auto require = [&](Term formula) {
    isCertain = isCertain && trial.reasoner.solve(trial.state.facts, terms_.negate(formula)).isImpossible();
    origin_ = std::max(origin_, trial.originOf(formula));
    return origin_ != Origin::Unknown && trial.require(formula, ground());
  };
  // The count comes first, as it settles where the bytes lie.
  llvm::SmallVector<uint8_t, 16> bytes;
  const Number most = trial.reasoner.rangeOf(trial.state.facts, count).high;
  while (static_cast<Number>(bytes.size()) < most &&
         (bytes.empty() || bytes.back() != 0 || terms_.constantOf(count))) {
    const std::optional<uint8_t> byte = fixedByte(text, bytes.size());
    if (!byte || bytes.size() == MaxKeyword)
      return false;
    bytes.push_back(*byte);
  }
  const Term isWhole = terms_.equal(count, path_.constant(bytes.size()));
  if (bytes.size() < 2)
    return false;
  if (!require(isWhole))
    return true;
  if (llvm::find(bytes, 0) == &bytes.back()) {
    const Object &object = state_.objects[input.object];
    const Term length =
        Contents(trial).measure(input, object.isForeign ? NoTerm : object.size, 1, {}, false).length.term;
    if (!require(terms_.equal(length, path_.constant(bytes.size() - 1))))
      return true;
  }
  for (const auto [index, byte] : llvm::enumerate(bytes)) {
    const Value actual = Contents(trial).byteAt(layer.get(), terms_.plus(input.term, index));
    isDoubtful_ |= state_.isDoubtful(actual.taint);
    if (!require(terms_.equal(actual.term, path_.constant(byte))))
      break;
  }
  return true;
}

/// (a, b, count, width, ignores_case)
Term Shortcut::compare() {
  const bool isSwapped = !isOpenText(arguments_[0]);
  const Value &input = arguments_[isSwapped ? 1 : 0];
  const Value &text = arguments_[isSwapped ? 0 : 1];
  const Term count = number(2);
  if (!isOpenText(input) || fixed(3) != 1 || state_.isDoubtful(text.taint))
    return NoTerm;
  const Shared<Layer> layer = state_.objects[input.object].contents;
  for (uint32_t index = 0; index < state_.mismatches.size(); ++index)
    if (const Mismatch &known = state_.mismatches[index]; known.contents.get() == layer.get() &&
                                                          known.offset == input.term &&
                                                          known.count == count && known.text.isSame(text))
      return known.order;

  State equal = state_;
  Path trial(path_.context, equal);
  trial.stopForking();
  path_.context.work += 30;
  bool isCertain = true;
  if (!matches(trial, input, text, count, isCertain) || origin_ == Origin::Unknown || isDoubtful_)
    return NoTerm;
  if (!equal.isOver && isCertain && equal.decisions == state_.decisions)
    return path_.context.zero;
  const Bounds orders{-255, 255};
  const Term order = outcome(path_, orders, isSwapped ? 1 : -1);
  state_.mismatches.append({layer, input.term, count, text, order});
  if (equal.isOver)
    return order;
  ++equal.decisions;
  ++state_.decisions;
  const Term zero = outcome(trial, orders, 0);
  // Each text counts as a way of its own, so that all the entries of a table get their turn.
  State &other = trial.fork({}, mixHash(text.object, text.term));
  partWays(path_, {{&state_, 0}, {&other, 1}});
  Path matched(path_.context, other);
  matched.log(Event::Kind::Shortcut, call_);
  matched.finish({.term = zero, .taint = {Taint::External}});
  return order;
}

/// The text starts with `first`, a digit or a minus sign.
const Numeral *Shortcut::readNumeral(Term first, Number most) {
  for (uint32_t index = 0; index < state_.numerals.size(); ++index)
    if (state_.numerals[index].first == first)
      return &state_.numerals[index];
  const Value &text = arguments_[0];
  const Contents::Scan rest =
      contents_.scan({terms_.plus(text.term, 1), text.object}, terms_.plus(number(1), -1), ~setOf(Digits));
  if (rest.length == NoTerm || rest.passedValues || state_.isOver)
    return nullptr;
  Number limit = 1;
  for (Number digits = std::min(path_.reasoner.rangeOf(state_.facts, rest.length).high, MaxDigits);
       digits > 0; --digits)
    limit *= 10;
  const auto mayStartWith = [&](llvm::StringRef set) {
    return static_cast<bool>(path_.reasoner.solve(state_.facts, isAmong(path_, first, Byte, setOf(set))));
  };
  const Bounds range{mayStartWith("-") ? -std::min(limit - 1, most) : 0,
                     mayStartWith("123456789") ? std::min(10 * limit - 1, most) : 0};
  const Term value = path_.variable(range, Origin::Input, 1);
  return &state_.numerals[state_.numerals.append(
      {state_.objects[text.object].contents, text.term, first, terms_.plus(rest.length, 1), value})];
}

/// (text, length, base, width, most, is_signed, wants_end)
Term Shortcut::toInteger() {
  const Value &text = arguments_[0];
  if (!isOpenInput(text, 1) || (fixed(2) != 10 && fixed(2) != 0) || fixed(3) != 1 || !fixed(4) || !fixed(6))
    return NoTerm;
  const Term zero = path_.context.zero;
  if (!path_.prefer(terms_.less(zero, number(1))))
    return zero;
  const Shared<Layer> layer = state_.objects[text.object].contents;
  const Term first = contents_.byteAt(layer.get(), text.term).term;
  if (terms_.constantOf(first) || path_.originOf(first) != Origin::Input)
    return NoTerm;
  if (!path_.prefer(isAmong(path_, first, Byte, setOf(Digits) | setOf("-")))) {
    // Blanks and a plus sign lead to no other numbers.
    const Term isJunk = isAmong(path_, first, Byte, ~setOf("+ \t\n\v\f\r"));
    return path_.prefer(isJunk, 0) ? zero : NoTerm;
  }
  const Numeral *numeral = readNumeral(first, std::min<Number>(*fixed(4), ir::Type::integer(64, true).max()));
  if (!numeral)
    return NoTerm;
  return fixed(6) == 0 ? path_.wrap(numeral->value, call_.type) : numeral->length;
}

} // namespace

std::optional<Value> takeShortcut(Path &path, const ir::Instruction &call, ir::FunctionId callee,
                                  llvm::ArrayRef<Value> arguments) {
  struct Entry {
    llvm::StringLiteral name;
    size_t parameters;
    Term (Shortcut::*take)();
  };
  static constexpr std::array<Entry, 5> Entries{{{"run_find", 4, &Shortcut::find},
                                                 {"run_find_last", 4, &Shortcut::findLast},
                                                 {"run_span", 6, &Shortcut::span},
                                                 {"run_compare", 5, &Shortcut::compare},
                                                 {"run_to_integer", 7, &Shortcut::toInteger}}};
  const ir::Module &module = path.context.module;
  if (!module.functions[callee].isModel || path.probe)
    return std::nullopt;
  const auto *entry = llvm::find_if(Entries, [&](const Entry &each) {
    return each.parameters == arguments.size() && each.name == module.nameOf(module.functions[callee]);
  });
  if (entry == Entries.end())
    return std::nullopt;
  Shortcut shortcut(path, call, arguments);
  const Term result = (shortcut.*entry->take)();
  if (result == NoTerm)
    return std::nullopt;
  path.log(Event::Kind::Shortcut, call);
  return Value{.term = result, .taint = {Taint::External}};
}

bool spellNumerals(Path &path, Term fault) {
  State &state = path.state;
  if (state.numerals.size() == 0)
    return true;
  smt::Terms &terms = path.terms;
  path.stopForking();
  const auto pin = [&](Term term, Number value) {
    return path.require(terms.equal(term, path.constant(value)), Ground::Guess);
  };
  for (const Slot slot : path.reasoner.slotsOf(fault))
    pin(state.facts.variables[slot].term, state.facts.variables[slot].value);
  for (uint32_t index = 0; index < state.numerals.size() && !state.isOver; ++index) {
    const Numeral numeral = state.numerals[index];
    const Number value = path.valueOf(numeral.value);
    std::string text = ir::toString(value);
    pin(numeral.value, value);
    const Term size = path.constant(text.size());
    if (!path.prefer(terms.equal(numeral.length, size)) &&
        path.require(terms.inRange(numeral.length, {text.size(), MaxKeyword}), Ground::Guess))
      text.insert(value < 0 ? 1 : 0, static_cast<size_t>(path.valueOf(numeral.length)) - text.size(), '0');
    pin(numeral.length, text.size());
    for (size_t place = 0; place < text.size() && !state.isOver; ++place)
      pin(Contents(path).byteAt(numeral.contents.get(), terms.plus(numeral.offset, place)).term, text[place]);
  }
  return !state.isOver;
}

} // namespace psi::witness
