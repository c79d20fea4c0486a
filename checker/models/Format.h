// The syntax of printf's and scanf's formats.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace psi::models {

enum class Size : uint8_t { Plain, Char, Short, Long, LongLong, Pointer, LongDouble };

/// A width or a precision.
struct Amount {
  std::optional<uint32_t> fixed;
  std::optional<uint32_t> argument; ///< for `*`; counts from the first after the format
};

struct Conversion {
  std::string text; ///< as written, for messages
  char letter = 0;
  Size size = Size::Plain;
  std::optional<uint32_t> argument;
  uint64_t literalsBefore = 0; ///< printf: the characters outside conversions that come first
  Amount width;
  Amount precision;
  bool showsSign = false;   ///< printf's + and space
  bool isAlternate = false; ///< printf's #
  bool isIrregular = false; ///< its output depends on the locale, or it is one of Linux's extensions of %p
  bool allocates = false;   ///< scanf's m
  bool followsText = false; ///< scanf: what can fail to match stands between it and the last assignment

  bool isInteger() const { return std::string_view("diouxXbB").find(letter) != std::string_view::npos; }
  bool isFloat() const { return std::string_view("fFeEgGaA").find(letter) != std::string_view::npos; }
  bool isSigned() const { return letter == 'd' || letter == 'i'; }
};

struct Format {
  std::vector<Conversion> conversions;
  uint64_t literalLength = 0; ///< printf: the characters outside conversions
  bool isPositional = false;
  std::string error; ///< why the format is invalid, if it is
};

Format parsePrintFormat(const std::u32string &text);
Format parseScanFormat(const std::u32string &text);

} // namespace psi::models
