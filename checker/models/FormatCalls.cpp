// Expands a call with a format into one helper of library/formats.c for each conversion.
#include "checker/models/Expander.h"
#include "checker/models/FormatMatch.h"
#include "checker/rules/Literals.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringExtras.h>

namespace psi::models {

using namespace ir;

namespace {

constexpr Type LengthType = Type::integer(64, false);

unsigned baseOf(char letter) {
  switch (llvm::toLower(letter)) {
  case 'b': return 2;
  case 'o': return 8;
  case 'x': return 16;
  default: return 10;
  }
}

/// The greatest number that this many characters can spell, or 0 if there is no useful bound.
int64_t greatestIn(unsigned characters, unsigned base) {
  if (characters > 15)
    return 0;
  int64_t limit = 1;
  while (characters-- > 0)
    limit *= base == 0 ? 16 : base;
  return limit - 1;
}

/// What printing and scanning have in common.
class FormatCall {
public:
  FormatCall(Expander &out, const UserCall &call, const Function &model) : out_(out), call_(call) {
    for (const auto [position, parameter] : llvm::enumerate(model.parameters)) {
      if (parameter.name == "format" || parameter.name == "optional_format") {
        formatPosition_ = position;
        firstArgument_ = position + 1;
        width_ = parameter.pointeeBytes;
        mayBeNull_ = parameter.name != "format";
      }
      if (parameter.name == "text")
        textPosition_ = position;
      if (parameter.name == "to")
        output_ = call.arguments[position];
      if (parameter.name == "size")
        outputSize_ = call.arguments[position];
      hasList_ |= parameter.name == "list";
    }
  }

  FormatCall(Expander &out, const UserCall &call, const FormatAttribute &declared)
      : out_(out), call_(call), formatPosition_(declared.format), firstArgument_(declared.firstArgument),
        hasList_(declared.firstArgument == 0), mayBeNull_(true) {}

  /// What the callee does with its arguments is its own affair, and it may know further conversions.
  void checkAsDeclared(bool scans) {
    if (!out_.typeOf(format()).isPointer() || isLeftOut())
      return;
    llvm::SmallVector<std::pair<ValueId, std::u32string>> literals;
    if (!collectLiterals(format(), literals)) {
      out_.check(rules::Fault::FormatIsInput, {call_.site, formatPosition_},
                 out_.negate(out_.ask(Op::IsInput, {format()})), {format()});
      return leaveUnproved(true);
    }
    for (const auto &[value, text] : literals) {
      const Format parsed = scans ? parseScanFormat(text) : parsePrintFormat(text);
      if (!parsed.error.empty() || (hasList_ && !parsed.conversions.empty()))
        leaveUnproved(true);
      else
        matches(parsed, scans, isChosen(value, literals.size()));
    }
  }

protected:
  bool isLeftOut() const { return mayBeNull_ && out_[format()].op == Op::Constant; }
  ValueId format() const { return call_.arguments[formatPosition_]; }
  uint32_t positionOf(uint32_t argument) const { return firstArgument_ + argument; }
  ValueId valueOf(uint32_t argument) const { return call_.arguments[positionOf(argument)]; }
  int64_t wideBytes() const { return out_.target.wcharBits / 8; }
  ValueId integer(Wide value) { return out_.constant(out_.target.intType(), value); }

  /// The values that the format may be, if each is a constant string.
  bool collectLiterals(ValueId value, llvm::SmallVector<std::pair<ValueId, std::u32string>> &found,
                       unsigned depth = 4) const {
    const Instruction &source = out_[value];
    if (source.op == Op::Phi || source.op == Op::Select)
      return depth > 0 && found.size() < 8 &&
             llvm::all_of(
                 llvm::drop_begin(source.operands, source.op == Op::Select),
                 [&](ValueId each) { return collectLiterals(each, found, depth - 1); });
    std::optional<std::u32string> text = rules::constantString(out_.module, out_.function, value, width_);
    if (text)
      found.emplace_back(value, std::move(*text));
    return text.has_value();
  }

  /// Whether the format is this one of `count` literals. The original pointer need not dominate the call.
  ValueId isChosen(ValueId literal, size_t count) {
    if (count == 1)
      return out_.truth(true);
    const rules::FixedPointer fixed = *rules::fixedPointer(out_.module, out_.function, literal);
    const ValueId start = out_.emit(Op::Address, out_.typeOf(literal), {}, 0, out_[fixed.root].index);
    return out_.ask(Op::Eq, {format(), out_.advance(start, fixed.offset)});
  }

  void requireMatch(ValueId condition, const std::string &mismatch) {
    out_.check(rules::Fault::FormatMismatch, {call_.site, formatPosition_}, condition, {},
               mismatch.empty() ? NoId : rules::addText(out_.module, mismatch));
  }

  /// A format that psi cannot read, or arguments that it cannot see, can neither be proved nor blamed.
  void leaveUnproved(bool isLiteral) {
    if (!isLiteral)
      out_.callHelper(call_, "__psi_computed_format", formatPosition_, {format()}, {mayBeNull_, width_});
    const ValueId unknown =
        out_.emit(Op::Unknown, Type::boolean(), {}, 0,
                  rules::addText(out_.module, "a format that is not a literal, or a va_list"));
    requireMatch(out_.ask(Op::Or, {out_.ask(Op::IsExact), unknown}), "");
  }

  /// Plants the check of the arguments, and says whether they match.
  bool matches(const Format &parsed, bool scans, ValueId isUsed) {
    const std::vector<Type> &pointees = out_.module.sites[call_.site].pointees;
    llvm::SmallVector<FormatArgument> arguments;
    for (uint32_t position = firstArgument_; position < call_.arguments.size(); ++position)
      arguments.push_back({out_.typeOf(call_.arguments[position]),
                           position < pointees.size() ? pointees[position] : Type::none(), position});
    const std::string mismatch = findMismatch(parsed, scans, arguments, out_.target);
    requireMatch(mismatch.empty() ? out_.truth(true) : out_.negate(isUsed), mismatch);
    return mismatch.empty();
  }

  Expander &out_;
  const UserCall &call_;
  uint32_t formatPosition_ = 0;
  uint32_t firstArgument_ = 0;
  uint32_t textPosition_ = NoId;
  ValueId output_ = NoId;
  ValueId outputSize_ = NoId;
  int64_t width_ = 1;
  bool hasList_ = false;
  bool mayBeNull_ = false;
};

class PrintCall : public FormatCall {
public:
  using FormatCall::FormatCall;

  ValueId expand(bool needsLength) {
    needsLength_ = needsLength;
    if (isLeftOut())
      return length(0);
    llvm::SmallVector<std::pair<ValueId, std::u32string>> literals;
    const bool isLiteral = collectLiterals(format(), literals);
    const auto converts = [](const auto &literal) {
      return !parsePrintFormat(literal.second).conversions.empty();
    };
    if (!isLiteral || (hasList_ && llvm::any_of(literals, converts))) {
      leaveUnproved(isLiteral);
      storeAnyCounts();
      if (output_ != NoId)
        nuls_.emplace_back(
            out_.ask(Op::And, {out_.negate(out_.ask(Op::IsExact)), out_.emit(Op::Unknown, Type::boolean())}),
            between(0, Wide(1) << 56));
      return needsLength ? between(0, Wide(1) << 56) : length(0);
    }
    ValueId total = NoId;
    for (const auto &[value, text] : literals) {
      const ValueId isUsed = isChosen(value, literals.size());
      const ValueId printed = expandOne(parsePrintFormat(text), isUsed);
      total = total == NoId ? printed : select(isUsed, printed, total);
    }
    return total;
  }

  /// Once the model has written `printed` characters, none of them zero.
  void storeNuls(ValueId printed) {
    for (const auto &[isNul, index] : nuls_)
      out_.callHelper(call_, "__psi_print_nul", NoId, {output_, isNul, index, printed, outputSize()},
                      {width_});
  }

private:
  ValueId outputSize() { return outputSize_ != NoId ? outputSize_ : out_.size(out_.target.maxObjectSize()); }

  /// The character is at index `last` of the output, or further left if it is padded.
  void noteNul(const Conversion &conversion, ValueId isUsed, ValueId last) {
    const Type character = Type::integer(conversion.size == Size::Long ? out_.target.wcharBits : 8, false);
    const ValueId isNul = out_.compare(Op::Eq, out_.convert(valueOf(*conversion.argument), character), 0);
    const bool isPadded = conversion.width.fixed || conversion.width.argument;
    nuls_.emplace_back(out_.ask(Op::And, {isUsed, isNul}), isPadded ? upTo(0, last) : last);
  }

  ValueId length(Wide value) { return out_.constant(LengthType, value); }
  ValueId add(ValueId a, ValueId b) { return out_.emit(Op::Add, LengthType, {a, b}); }
  ValueId select(ValueId condition, ValueId yes, ValueId no) {
    return out_.emit(Op::Select, out_.typeOf(yes), {condition, yes, no});
  }
  ValueId greatest(ValueId a, ValueId b) { return select(out_.ask(Op::Lt, {a, b}), b, a); }
  ValueId upTo(Wide low, ValueId high) {
    const ValueId value = out_.emit(Op::Unknown, LengthType);
    const ValueId isWithin =
        out_.ask(Op::And, {out_.ask(Op::Le, {length(low), value}), out_.ask(Op::Le, {value, high})});
    out_.emit(Op::Assume, Type::none(), {isWithin});
    return value;
  }
  ValueId between(Wide low, Wide high) { return upTo(low, length(high)); }

  ValueId expandOne(const Format &format, ValueId isUsed) {
    if (!matches(format, false, isUsed))
      return between(0, Wide(1) << 56);
    ValueId total = length(format.literalLength);
    llvm::SmallVector<std::pair<uint32_t, ValueId>> copied; // each string's argument and length
    for (const Conversion &conversion : format.conversions) {
      const ValueId printed = convert(conversion, isUsed);
      if (needsLength_)
        total = add(total, padded(conversion, printed));
      if (output_ != NoId && conversion.letter == 'c')
        noteNul(conversion, isUsed,
                add(total, length(Wide(conversion.literalsBefore) - format.literalLength - 1)));
      if (output_ != NoId && conversion.letter == 's' && (conversion.size == Size::Long) == (width_ != 1))
        copied.emplace_back(*conversion.argument, printed);
    }
    for (const auto &[argument, count] : copied)
      out_.callHelper(call_, "__psi_print_apart", positionOf(argument),
                      {valueOf(argument), count, output_, total, outputSize()}, {width_});
    return total;
  }

  void storeAnyCounts() {
    const std::vector<Type> pointees = out_.module.sites[call_.site].pointees;
    for (uint32_t position = firstArgument_; position < pointees.size(); ++position)
      if (pointees[position].isInteger() && pointees[position].bits > 8 && width_ == 1)
        out_.callHelper(call_, "__psi_print_any_count", position, {call_.arguments[position]},
                        {pointees[position].bytes()});
  }

  /// As an int, which is negative when there is none.
  ValueId precisionOf(const Conversion &conversion) {
    if (conversion.precision.argument)
      return out_.convert(valueOf(*conversion.precision.argument), out_.target.intType());
    return integer(conversion.precision.fixed ? Wide(*conversion.precision.fixed) : -1);
  }

  ValueId precisionOr(const Conversion &conversion, Wide usual) {
    const ValueId precision = precisionOf(conversion);
    return select(out_.compare(Op::Lt, precision, 0), length(usual), out_.convert(precision, LengthType));
  }

  ValueId padded(const Conversion &conversion, ValueId printed) {
    if (conversion.width.fixed)
      return greatest(printed, length(*conversion.width.fixed));
    if (!conversion.width.argument)
      return printed;
    const Type wide = Type::integer(64, true);
    const ValueId width =
        out_.convert(out_.convert(valueOf(*conversion.width.argument), out_.target.intType()), wide);
    const ValueId magnitude = greatest(width, out_.emit(Op::Sub, wide, {out_.constant(wide, 0), width}));
    return greatest(printed, out_.convert(magnitude, LengthType));
  }

  /// Returns the length of the output, if that is needed.
  ValueId convert(const Conversion &conversion, ValueId isUsed) {
    if (conversion.letter == 's')
      return out_.callHelper(call_, "__psi_print_string", positionOf(*conversion.argument),
                             {valueOf(*conversion.argument), precisionOf(conversion), isUsed},
                             {conversion.size == Size::Long ? wideBytes() : 1, width_});
    if (conversion.letter == 'n') {
      out_.callHelper(call_, "__psi_print_count", positionOf(*conversion.argument),
                      {valueOf(*conversion.argument), isUsed}, {bitsOf(conversion.size, out_.target) / 8});
      return length(0);
    }
    if (!needsLength_)
      return NoId;
    const bool isPaddedOctal = conversion.letter == 'o' && conversion.isAlternate &&
                               (conversion.precision.fixed || conversion.precision.argument);
    if (conversion.isIrregular || conversion.letter == 'm' || isPaddedOctal)
      return between(0, Wide(1) << 40);
    if (conversion.isInteger())
      return integerLength(conversion);
    if (conversion.isFloat())
      return floatLength(conversion);
    if (conversion.letter == 'p')
      return upTo(
          1, add(precisionOr(conversion, 0), length(2 + conversion.showsSign + out_.target.pointerBits / 4)));
    return conversion.size == Size::Long && width_ == 1 ? between(0, 16) : length(1);
  }

  /// The digits of a value, which must be negative if `sign` is -1, and else must not be.
  ValueId digitsOf(ValueId value, unsigned base, int sign, Wide extra) {
    const Type type = out_.typeOf(value);
    ValueId digits = length(1 + extra);
    Wide count = 2;
    for (Wide power = sign * Wide(base); power <= type.max() && power >= type.min(); power *= base) {
      const ValueId bound = out_.constant(type, power);
      const ValueId reaches = sign > 0 ? out_.ask(Op::Le, {bound, value}) : out_.ask(Op::Le, {value, bound});
      digits = select(reaches, length(count++ + extra), digits);
    }
    return digits;
  }

  ValueId integerLength(const Conversion &conversion) {
    const Type type = Type::integer(bitsOf(conversion.size, out_.target), conversion.isSigned());
    const ValueId value = out_.convert(valueOf(*conversion.argument), type);
    const unsigned base = baseOf(conversion.letter);
    const ValueId isZero = out_.compare(Op::Eq, value, 0);
    const bool hasPrecision = conversion.precision.fixed || conversion.precision.argument;
    const auto withSign = [&](int sign, Wide marks) {
      if (!hasPrecision)
        return digitsOf(value, base, sign, marks);
      const ValueId digits = select(isZero, length(0), digitsOf(value, base, sign, 0));
      return add(greatest(digits, precisionOr(conversion, 1)), length(marks));
    };
    if (type.isSigned) {
      const ValueId negative = withSign(-1, 1);
      return select(out_.compare(Op::Lt, value, 0), negative, withSign(1, conversion.showsSign));
    }
    const ValueId digits = withSign(1, 0);
    if (!conversion.isAlternate || base == 10)
      return digits;
    return select(isZero, digits, add(digits, length(base == 8 ? 1 : 2)));
  }

  /// Floats are opaque, so this is a bound: the precision, and the most that can stand around those digits.
  ValueId floatLength(const Conversion &conversion) {
    const bool isLong = conversion.size == Size::LongDouble;
    const char letter = llvm::toLower(conversion.letter);
    const Wide around = letter == 'f' ? (isLong ? 4935 : 311) : letter == 'a' ? 12 : 8 + isLong;
    return upTo(1, add(precisionOr(conversion, letter == 'a' ? 28 : 6), length(around)));
  }

  bool needsLength_ = false;
  llvm::SmallVector<std::pair<ValueId, ValueId>> nuls_; ///< whether and where a NUL is printed
};

class ScanCall : public FormatCall {
public:
  using FormatCall::FormatCall;

  ValueId expand() {
    llvm::SmallVector<std::pair<ValueId, std::u32string>> literals;
    const bool isLiteral = collectLiterals(format(), literals) && literals.size() == 1;
    if (!isLiteral || hasList_) {
      leaveUnproved(isLiteral);
      return scanUnseen();
    }
    const Format parsed = parseScanFormat(literals[0].second);
    if (!matches(parsed, true, out_.truth(true)) || parsed.isPositional)
      return scanUnseen();

    text_ =
        textPosition_ == NoId ? out_.constant(out_.target.pointerType(), 0) : call_.arguments[textPosition_];
    const Wide counted = llvm::count_if(
        parsed.conversions, [](const Conversion &each) { return each.argument && each.letter != 'n'; });
    result_ = out_.callHelper(call_, "__psi_scan_result", textPosition_, {text_, format(), integer(counted)},
                              {textWidth()});
    Wide assigned = 0;
    for (const Conversion &conversion : parsed.conversions) {
      if (!conversion.argument)
        continue;
      assign(conversion, assigned);
      assigned += conversion.letter != 'n';
    }
    return result_;
  }

private:
  int64_t textWidth() const { return textPosition_ == NoId ? 0 : width_; }

  ValueId scanUnseen() {
    if (textPosition_ != NoId)
      out_.callHelper(call_, "__psi_print_string", textPosition_,
                      {call_.arguments[textPosition_], integer(-1), out_.truth(true)}, {width_, width_});
    return out_.emit(Op::Opaque, out_.target.intType(),
                     llvm::ArrayRef(call_.arguments).drop_front(formatPosition_ + 1), 0,
                     rules::addText(out_.module, "scanning by a format that psi cannot follow"));
  }

  /// `earlier` conversions have assigned before this one.
  void assign(const Conversion &conversion, Wide earlier) {
    const uint32_t position = positionOf(*conversion.argument);
    const ValueId to = valueOf(*conversion.argument);
    const ValueId isAssigned = out_.ask(Op::Lt, {integer(earlier), result_});
    const ValueId field = integer(*conversion.argument);
    const int64_t bytes = scannedType(conversion, out_.target).bytes();
    if (conversion.letter == 'n') {
      const ValueId isPossible =
          earlier == 0 ? out_.truth(true) : out_.ask(Op::Le, {integer(earlier), result_});
      out_.callHelper(
          call_, "__psi_scan_position", position,
          {to, conversion.followsText ? isAssigned : isPossible, isPossible, text_, format(), field},
          {bytes, textWidth()});
    } else if (conversion.allocates) {
      out_.callHelper(call_, "__psi_scan_allocated", position, {to, isAssigned});
    } else if (conversion.isInteger()) {
      const int64_t base = conversion.letter == 'i' ? 0 : baseOf(conversion.letter);
      out_.callHelper(call_, "__psi_scan_integer", position, {to, isAssigned, text_, format(), field},
                      {greatestIn(conversion.width.fixed.value_or(0), base), base, conversion.isSigned(),
                       bytes, textWidth()});
    } else if (conversion.isFloat() || conversion.letter == 'p') {
      out_.callHelper(call_, "__psi_scan_opaque", position, {to, isAssigned},
                      {bytes, textWidth() == 0 && conversion.letter != 'p'});
    } else {
      const bool isTerminated = conversion.letter != 'c';
      out_.callHelper(call_, "__psi_scan_text", position, {to, isAssigned, text_, format(), field},
                      {conversion.width.fixed.value_or(!isTerminated), isTerminated, bytes, textWidth()});
    }
  }

  ValueId text_ = NoId;
  ValueId result_ = NoId;
};

} // namespace

bool hasFormat(const Function &model) {
  return !model.parameters.empty() &&
         (model.parameters.back().name == "printed" || model.parameters.back().name == "scanned");
}

void expandFormat(Expander &expander, const UserCall &call, const Function &model, bool isNeeded,
                  llvm::function_ref<void(ValueId)> placeCall) {
  expander.flags |= static_cast<uint16_t>(Flag::InModel);
  if (model.parameters.back().name == "scanned")
    return placeCall(ScanCall(expander, call, model).expand());
  PrintCall print(expander, call, model);
  const ValueId printed = print.expand(isNeeded);
  placeCall(printed);
  print.storeNuls(printed);
}

void checkDeclaredFormat(Expander &expander, const UserCall &call) {
  const FormatAttribute declared = expander.module.sites[call.site].format.value_or(FormatAttribute());
  FormatCall(expander, call, declared).checkAsDeclared(declared.scans);
}

} // namespace psi::models
