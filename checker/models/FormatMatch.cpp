#include "checker/models/FormatMatch.h"

#include <llvm/TargetParser/Triple.h>

namespace psi::models {

using namespace ir;

namespace {

unsigned doubleBits(const Target &target) {
  return llvm::Triple(target.triple).getArch() == llvm::Triple::avr ? 32 : 64;
}

/// Where the target's differs, only the argument can tell.
unsigned usualLongDoubleBits(const Target &target) {
  return llvm::Triple(target.triple).isX86() ? 80 : target.pointerBits == 64 ? 128 : doubleBits(target);
}

Type characterType(const Conversion &conversion, const Target &target) {
  return Type::integer(conversion.size == Size::Long ? target.wcharBits : 8, false);
}

std::string describe(Type type) {
  if (type.isPointer())
    return "a pointer";
  return (type.bits == 8 || type.bits == 80 ? "an " : "a ") + std::to_string(type.bits) +
         (type.isFloat() ? "-bit float" : "-bit integer");
}

class Matcher {
public:
  Matcher(const Conversion &conversion, llvm::ArrayRef<FormatArgument> arguments, const Target &target)
      : conversion_(conversion), arguments_(arguments), target_(target) {}

  std::string printed() const {
    for (const Amount &amount : {conversion_.width, conversion_.precision})
      if (std::string mismatch = byValue(amount.argument, target_.intType()); !mismatch.empty())
        return mismatch;
    const unsigned bits = bitsOf(conversion_.size, target_);
    switch (conversion_.letter) {
    case 's': return byAddress(characterType(conversion_, target_));
    case 'n': return byAddress(Type::integer(bits, true));
    case 'p': return byValue(conversion_.argument, target_.pointerType());
    case 'c': return byValue(conversion_.argument, target_.intType());
    default: break;
    }
    if (conversion_.isFloat())
      return byValue(conversion_.argument,
                     Type::floating(conversion_.size == Size::LongDouble ? usualLongDoubleBits(target_)
                                                                         : doubleBits(target_)));
    return byValue(conversion_.argument, Type::integer(std::max<unsigned>(bits, target_.intBits), true));
  }

  std::string scanned() const { return byAddress(scannedType(conversion_, target_)); }

private:
  bool agree(Type given, Type wanted) const {
    if (given.kind != wanted.kind || given.bits == wanted.bits)
      return given.kind == wanted.kind;
    if (!wanted.isFloat() || conversion_.size != Size::LongDouble)
      return false;
    const llvm::Triple triple(target_.triple);
    return given.bits > 64 || (given.bits == 64 && !(triple.isX86() && triple.isOSGlibc()));
  }

  std::string complaint(uint32_t argument, const std::string &wanted, const std::string &given) const {
    return "'" + conversion_.text + "' needs " + wanted + ", but argument " +
           std::to_string(arguments_[argument].position + 1) + " " + given;
  }

  std::string byValue(std::optional<uint32_t> argument, Type wanted) const {
    if (!argument)
      return "";
    if (*argument >= arguments_.size())
      return "'" + conversion_.text + "' has no argument";
    const Type given = arguments_[*argument].type;
    return agree(given, wanted) ? "" : complaint(*argument, describe(wanted), "is " + describe(given));
  }

  std::string byAddress(Type wanted) const {
    const std::optional<uint32_t> argument = conversion_.argument;
    if (std::string mismatch = byValue(argument, target_.pointerType()); !argument || !mismatch.empty())
      return mismatch;
    const Type given = arguments_[*argument].pointee;
    if (given.isVoid() || agree(given, wanted))
      return "";
    return complaint(*argument, "a pointer to " + describe(wanted), "points to " + describe(given));
  }

  const Conversion &conversion_;
  llvm::ArrayRef<FormatArgument> arguments_;
  const Target &target_;
};

} // namespace

unsigned bitsOf(Size size, const Target &target) {
  switch (size) {
  case Size::Plain: return target.intBits;
  case Size::Char: return 8;
  case Size::Short: return 16;
  case Size::Long: return target.longBits;
  case Size::Pointer: return target.pointerBits;
  case Size::LongLong:
  case Size::LongDouble: return 64;
  }
  llvm_unreachable("a size without bits");
}

Type scannedType(const Conversion &conversion, const Target &target) {
  if (conversion.allocates || conversion.letter == 'p')
    return target.pointerType();
  if (conversion.isInteger() || conversion.letter == 'n')
    return Type::integer(bitsOf(conversion.size, target), true);
  if (!conversion.isFloat())
    return characterType(conversion, target);
  return Type::floating(conversion.size == Size::Plain  ? 32
                        : conversion.size == Size::Long ? doubleBits(target)
                                                        : usualLongDoubleBits(target));
}

std::string findMismatch(const Format &format, bool scans, llvm::ArrayRef<FormatArgument> arguments,
                         const Target &target) {
  if (!format.error.empty())
    return format.error;
  for (const Conversion &conversion : format.conversions) {
    const Matcher matcher(conversion, arguments, target);
    if (std::string mismatch = scans ? matcher.scanned() : matcher.printed(); !mismatch.empty())
      return mismatch;
  }
  return "";
}

} // namespace psi::models
