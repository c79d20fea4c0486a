#include "checker/models/Format.h"

#include <algorithm>
#include <string_view>

namespace psi::models {
namespace {

class Parser {
public:
  Parser(const std::u32string &text, bool scans) : text_(text), scans_(scans) {}

  Format run() {
    bool followsText = false;
    while (next_ < text_.size() && format_.error.empty()) {
      const size_t start = next_;
      const char32_t first = text_[next_++];
      if (first != '%' || take('%')) {
        ++format_.literalLength;
        followsText |= first != ' ' && (first < '\t' || first > '\r');
        continue;
      }
      Conversion conversion;
      conversion.followsText = followsText;
      conversion.literalsBefore = format_.literalLength;
      const bool isValid = scans_ ? scanConversion(conversion) : printConversion(conversion);
      for (size_t i = start; i < std::min(next_, text_.size()); ++i)
        conversion.text += text_[i] >= ' ' && text_[i] <= '~' ? static_cast<char>(text_[i]) : '?';
      if (!isValid)
        format_.error = "'" + conversion.text + "' is no valid conversion";
      followsText = !conversion.argument || (conversion.letter == 'n' && followsText);
      format_.conversions.push_back(std::move(conversion));
    }
    if (format_.error.empty() && format_.isPositional && nextArgument_ != 0)
      format_.error = "numbered and unnumbered conversions are mixed";
    return std::move(format_);
  }

private:
  char32_t peek() const { return next_ < text_.size() ? text_[next_] : 0; }
  bool isAt(std::string_view letters) const {
    return peek() != 0 && peek() < 128 && letters.find(static_cast<char>(peek())) != std::string_view::npos;
  }
  bool take(char letter) {
    const bool matches = peek() == static_cast<char32_t>(letter);
    next_ += matches;
    return matches;
  }

  std::optional<uint32_t> number() {
    if (!isAt("0123456789"))
      return std::nullopt;
    uint64_t value = 0;
    while (isAt("0123456789"))
      value = std::min<uint64_t>(value * 10 + (text_[next_++] - '0'), INT32_MAX);
    return value;
  }

  /// The argument that "3$" names.
  std::optional<uint32_t> position() {
    const size_t start = next_;
    const std::optional<uint32_t> value = number();
    if (value > 0U && take('$')) {
      format_.isPositional = true;
      return *value - 1;
    }
    next_ = start;
    return std::nullopt;
  }

  uint32_t orNext(std::optional<uint32_t> position) { return position ? *position : nextArgument_++; }

  Amount amount() { return take('*') ? Amount{std::nullopt, orNext(position())} : Amount{number()}; }

  Size size() {
    if (take('h'))
      return take('h') ? Size::Char : Size::Short;
    if (take('l'))
      return take('l') ? Size::LongLong : Size::Long;
    if (take('j') || take('q'))
      return Size::LongLong;
    if (take('z') || take('Z') || take('t'))
      return Size::Pointer;
    return take('L') ? Size::LongDouble : Size::Plain;
  }

  bool letter(Conversion &conversion, std::string_view letters) {
    conversion.size = size();
    const bool isKnown = isAt(letters);
    conversion.letter = static_cast<char>(peek());
    ++next_;
    if (conversion.letter == 'S' || conversion.letter == 'C') {
      conversion.letter = conversion.letter == 'S' ? 's' : 'c';
      conversion.size = Size::Long;
    }
    return isKnown;
  }

  bool printConversion(Conversion &conversion) {
    const std::optional<uint32_t> named = position();
    for (; isAt("-+ #0'I"); ++next_) {
      conversion.showsSign |= isAt("+ ");
      conversion.isAlternate |= isAt("#");
      conversion.isIrregular |= isAt("'I");
    }
    conversion.width = amount();
    if (take('.')) {
      conversion.precision = amount();
      if (!conversion.precision.argument && !conversion.precision.fixed)
        conversion.precision.fixed = 0;
    }
    if (!letter(conversion, "diouxXbBfFeEgGaAcCsSpnm"))
      return false;
    if (conversion.letter != 'm')
      conversion.argument = orNext(named);
    const char32_t following = peek() | 0x20;
    conversion.isIrregular |= conversion.letter == 'p' && following >= 'a' && following <= 'z';
    return true;
  }

  bool scanConversion(Conversion &conversion) {
    const std::optional<uint32_t> named = position();
    const bool assigns = !take('*');
    take('\'');
    conversion.allocates = take('m');
    conversion.width.fixed = number();
    conversion.allocates |= take('m');
    if (!letter(conversion, "diouxXfFeEgGaAcCsS[pn"))
      return false;
    if (conversion.letter == '[') {
      take('^');
      next_ = text_.find(']', next_ + 1);
      if (next_ == std::u32string::npos)
        return false;
      ++next_;
    }
    if (assigns)
      conversion.argument = orNext(named);
    return true;
  }

  const std::u32string &text_;
  bool scans_;
  size_t next_ = 0;
  uint32_t nextArgument_ = 0;
  Format format_;
};

} // namespace

Format parsePrintFormat(const std::u32string &text) { return Parser(text, false).run(); }
Format parseScanFormat(const std::u32string &text) { return Parser(text, true).run(); }

} // namespace psi::models
