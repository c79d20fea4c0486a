#include "reports/Fingerprint.h"

#include "reports/Source.h"

#include <fmt/core.h>
#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/ADT/StringSet.h>
#include <llvm/Support/SHA256.h>

namespace psi::reports {
namespace {

using llvm::StringRef;
using Tokens = llvm::ArrayRef<Token>;

constexpr size_t FeatureDigits = 8;
constexpr size_t FingerprintDigits = 32;

std::string digest(StringRef text, size_t digits) {
  return llvm::toHex(llvm::SHA256::hash(llvm::arrayRefFromStringRef(toUtf8(text))), true).substr(0, digits);
}

std::string spell(Tokens tokens) {
  std::string text;
  for (const Token &token : tokens)
    text.append(token.text).push_back(' ');
  return text;
}

/// Spells the parts with each identifier replaced by the number of its first use.
std::string outline(std::initializer_list<Tokens> parts) {
  constexpr StringRef Kept[] = {"if",     "for",   "while",    "switch", "case",
                                "return", "break", "continue", "goto",   "sizeof"};
  llvm::StringMap<size_t> numbers;
  std::string text;
  for (const Tokens part : parts) {
    for (const Token &token : part) {
      const bool isName = token.kind == Token::Kind::Word && !llvm::is_contained(Kept, token.text);
      text += isName ? "$" + std::to_string(numbers.try_emplace(token.text, numbers.size()).first->second)
                     : token.text.str();
      text += ' ';
    }
    text += '\n';
  }
  return text;
}

/// A file's code cut into simple statements and the heads of compound ones.
class Statements {
public:
  explicit Statements(StringRef text) {
    unsigned headDepth = 0; // of parentheses, within the head of an `if`, a loop or a `switch`
    bool isOpen = false;
    for (const Token &token : tokenise(text)) {
      if (token.kind == Token::Kind::Comment || token.inDirective)
        continue;
      const StringRef word = token.text;
      if (word == "{" || word == "}" || (headDepth == 0 && (word == ";" || word == "else" || word == "do"))) {
        isOpen = false;
        headDepth = 0;
        continue;
      }
      if (!std::exchange(isOpen, true))
        starts_.push_back(tokens_.size());
      if (word == "(" && (headDepth > 0 || (!tokens_.empty() && startsHead(tokens_.back().text))))
        ++headDepth;
      else if (word == ")" && headDepth > 0)
        isOpen = --headDepth > 0;
      tokens_.push_back(token);
    }
  }

  Tokens between(const Position &begin, const Position &end) const {
    const size_t first = tokenAt(begin);
    return Tokens(tokens_).slice(first, std::max(first, tokenAt(end)) - first).take_front(MostTokens);
  }

  /// The statement at the position, or the one `distance` statements on; empty if there is none.
  Tokens near(const Position &position, ptrdiff_t distance) const {
    const ptrdiff_t index = llvm::upper_bound(starts_, tokenAt(position)) - starts_.begin() - 1 + distance;
    if (index < 0 || index >= std::ssize(starts_))
      return {};
    const size_t end = index + 1 < std::ssize(starts_) ? starts_[index + 1] : tokens_.size();
    return Tokens(tokens_).slice(starts_[index], end - starts_[index]).take_front(MostTokens);
  }

private:
  static constexpr size_t MostTokens = 256; // keeps the cost linear for a statement with thousands of checks

  static bool startsHead(StringRef word) {
    return word == "if" || word == "for" || word == "while" || word == "switch";
  }

  size_t tokenAt(const Position &position) const {
    return llvm::partition_point(tokens_,
                                 [&](const Token &token) {
                                   return std::tie(token.line, token.column) <
                                          std::tie(position.line, position.column);
                                 }) -
           tokens_.begin();
  }

  std::vector<Token> tokens_;
  std::vector<size_t> starts_;
};

/// The last line of the function that holds the position.
uint32_t lastLineAround(const Report &report, const Position &position) {
  const auto after =
      llvm::partition_point(report.functions, [&](const Function &f) { return f.position <= position; });
  return after == report.functions.begin() ? 0 : std::prev(after)->lastLine;
}

} // namespace

StringRef featureOf(StringRef context, Feature feature) {
  return context.size() == FeatureCount * FeatureDigits
             ? context.substr(feature * FeatureDigits, FeatureDigits)
             : "";
}

std::string hashOfName(StringRef name) { return digest(name, FeatureDigits); }

void assignFingerprints(Report &report) {
  const auto groupOf = [](const Check &check) { return check.rule + ' ' + check.function; };
  llvm::StringSet<> groupsWithFindings;
  for (const Check &check : report.checks)
    if (check.finding)
      groupsWithFindings.insert(groupOf(check));
  if (groupsWithFindings.empty())
    return;

  std::optional<Statements> code;
  uint32_t codeFile = 0;
  llvm::StringMap<unsigned> alike;
  for (Check &check : report.checks) {
    if (!groupsWithFindings.contains(groupOf(check)))
      continue;
    if (!code || codeFile != check.position.file)
      code.emplace(report.files[codeFile = check.position.file].text);
    const Tokens expression = code->between(check.begin, check.end);
    const Tokens statement = code->near(check.position, 0);
    const std::string kind = fmt::format("{} {}", check.rule, check.argument);
    const std::string identity =
        toUtf8(fmt::format("{}\n{}\n{}\n{}\n", kind, check.function, spell(expression), spell(statement)));
    const unsigned rank = alike[identity]++;
    if (!check.finding)
      continue;

    const Tokens before = code->near(check.position, -1);
    Tokens after = code->near(check.position, 1);
    if (!after.empty() && after.front().line > lastLineAround(report, check.position))
      after = {};
    check.finding->fingerprint = digest(identity + std::to_string(rank), FingerprintDigits);
    check.finding->context.clear();
    for (const std::string &feature : std::array<std::string, FeatureCount>{
             kind, check.function, report.pathOf(check.position), spell(expression),
             spell(expression) + '\n' + spell(statement), spell(before), spell(after),
             outline({expression, statement, before, after})})
      check.finding->context += digest(feature, FeatureDigits);
  }
}

} // namespace psi::reports
