#include "reports/Source.h"

#include <fmt/core.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/ConvertUTF.h>

namespace psi::reports {
namespace {

using llvm::StringRef;

/// Removes the first character from the text.
uint32_t takeCharacter(StringRef &text) {
  const llvm::UTF8 *next = text.bytes_begin();
  llvm::UTF32 character = *next;
  if (character < 0x80 || llvm::convertUTF8Sequence(&next, text.bytes_end(), &character,
                                                    llvm::strictConversion) != llvm::conversionOK) {
    character = *text.bytes_begin();
    next = text.bytes_begin() + 1;
  }
  text = text.drop_front(next - text.bytes_begin());
  return character;
}

void append(std::string &text, uint32_t character) {
  char bytes[UNI_MAX_UTF8_BYTES_PER_CODE_POINT];
  char *end = bytes;
  llvm::ConvertCodePointToUTF8(character, end);
  text.append(bytes, end);
}

bool isWordCharacter(char c) { return llvm::isAlnum(c) || c == '_' || c == '$' || !llvm::isASCII(c); }

size_t lineEndLength(StringRef text) {
  return text.starts_with("\r\n") ? 2 : text.starts_with("\n") || text.starts_with("\r");
}

size_t spliceLength(StringRef text) {
  const size_t length = text.consume_front("\\") ? lineEndLength(text) : 0;
  return length == 0 ? 0 : length + 1;
}

/// The length of what starts the text and runs to the end of its line, or to `quote` if that is not 0.
size_t lengthUpTo(StringRef text, char quote) {
  size_t length = 1;
  while (length < text.size() && lineEndLength(text.drop_front(length)) == 0) {
    if (quote != 0 && text[length] == quote)
      return length + 1;
    const size_t splice = spliceLength(text.drop_front(length));
    length += splice != 0 ? splice : quote != 0 && text[length] == '\\' ? 2 : 1;
  }
  return length;
}

std::pair<Token::Kind, size_t> firstToken(StringRef text) {
  using enum Token::Kind;
  if (text.starts_with("//"))
    return {Comment, lengthUpTo(text, 0)};
  if (text.starts_with("/*"))
    return {Comment, std::min(text.find("*/", 2), text.size()) + 2};
  if (text[0] == '"' || text[0] == '\'')
    return {Literal, lengthUpTo(text, text[0])};
  if (llvm::isDigit(text[0]))
    return {Literal,
            text.take_while([](char c) { return isWordCharacter(c) || c == '.' || c == '\''; }).size()};
  if (isWordCharacter(text[0]))
    return {Word, text.take_while(isWordCharacter).size()};
  return {Punctuation, 1};
}

} // namespace

std::string toUtf8(StringRef text) {
  if (llvm::isASCII(text))
    return text.str();
  std::string result;
  while (!text.empty())
    append(result, takeCharacter(text));
  return result;
}

std::string printable(StringRef text) {
  std::string result;
  while (!text.empty()) {
    const uint32_t c = takeCharacter(text);
    if ((c < ' ' && c != '\t') || (c >= 0x7F && c < 0xA0))
      result += fmt::format("\\x{:02x}", c);
    else if ((c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069))
      result += fmt::format("\\u{:04x}", c);
    else
      append(result, c);
  }
  return result;
}

std::vector<Token> tokenise(StringRef text) {
  std::vector<Token> tokens;
  uint32_t line = 1;
  size_t lineStart = 0;
  bool startsLine = true;
  bool inDirective = false;
  for (size_t at = 0; at < text.size();) {
    const StringRef rest = text.drop_front(at);
    size_t length = std::max<size_t>(spliceLength(rest), 1);
    if (lineEndLength(rest) != 0) {
      startsLine = true;
      inDirective = false;
    } else if (length == 1 && !llvm::isSpace(rest[0])) {
      Token::Kind kind{};
      std::tie(kind, length) = firstToken(rest);
      inDirective |= startsLine && rest[0] == '#';
      startsLine &= kind == Token::Kind::Comment;
      tokens.push_back(
          {rest.take_front(length), line, static_cast<uint32_t>(at - lineStart + 1), kind, inDirective});
    }
    for (const size_t end = std::min(at + length, text.size()); at < end; ++at) {
      if (lineEndLength(text.drop_front(at)) == 1) {
        ++line;
        lineStart = at + 1;
      }
    }
  }
  return tokens;
}

std::vector<StringRef> splitLines(StringRef text) {
  std::vector<StringRef> lines;
  while (!text.empty()) {
    lines.push_back(text.take_until([](char c) { return c == '\n' || c == '\r'; }));
    text = text.drop_front(lines.back().size());
    text = text.drop_front(lineEndLength(text));
  }
  return lines;
}

StringRef Lines::at(const Position &position) {
  const auto [entry, isNew] = byFile_.try_emplace(position.file);
  if (isNew)
    entry->second = splitLines(report_.files[position.file].text);
  return position.line - 1 < entry->second.size() ? entry->second[position.line - 1] : "";
}

uint32_t Lines::utf16Column(const Position &position) {
  StringRef before = at(position).take_front(position.column - 1);
  uint32_t column = position.column - before.size();
  while (!before.empty())
    column += takeCharacter(before) > 0xFFFF ? 2 : 1;
  return column;
}

} // namespace psi::reports
