// Users' text: its encoding, its lines and its tokens.
#pragma once

#include "reports/Report.h"

#include <map>

namespace psi::reports {

/// Valid UTF-8: any byte that is not part of a character is taken for Latin-1.
std::string toUtf8(llvm::StringRef text);

/// As toUtf8, with the characters that would steer a terminal or reorder text written as escapes.
std::string printable(llvm::StringRef text);

struct Token {
  enum class Kind : uint8_t { Word, Literal, Punctuation, Comment };

  llvm::StringRef text; ///< punctuation is one character
  uint32_t line = 0;
  uint32_t column = 0;
  Kind kind = Kind::Punctuation;
  bool inDirective = false;
};

/// Splits C text without preprocessing it. Fingerprints rest on this, so its results must never change.
std::vector<Token> tokenise(llvm::StringRef text);

/// The text's lines, without their ends: LF, CRLF or CR.
std::vector<llvm::StringRef> splitLines(llvm::StringRef text);

/// The lines of a report's files, split when first asked for.
class Lines {
public:
  explicit Lines(const Report &report) : report_(report) {}

  /// Empty if the file has no such line.
  llvm::StringRef at(const Position &position);
  /// The position's column counted in UTF-16 units, from 1.
  uint32_t utf16Column(const Position &position);

private:
  const Report &report_;
  std::map<uint32_t, std::vector<llvm::StringRef>> byFile_;
};

} // namespace psi::reports
