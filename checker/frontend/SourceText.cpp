#include "checker/frontend/SourceText.h"

#include <clang/AST/ASTContext.h>
#include <clang/AST/Expr.h>
#include <clang/Basic/CharInfo.h>
#include <clang/Basic/SourceManager.h>
#include <clang/Lex/Lexer.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/Path.h>

using namespace clang;

namespace psi::frontend {
namespace {

constexpr size_t LongestQuote = 160;
constexpr unsigned DeepestQuote = 10;

/// Appends `text` with each run of white space as one blank, and stops soon after the length limit.
void appendOnOneLine(StringRef text, std::string &out) {
  for (size_t at = 0; at < text.size() && out.size() <= LongestQuote; ++at) {
    const bool continuesLine = text[at] == '\\' && at + 1 < text.size() && isVerticalWhitespace(text[at + 1]);
    if (!isWhitespace(text[at]) && !continuesLine)
      out += text[at];
    else if (!out.empty() && out.back() != ' ')
      out += ' ';
  }
}

void shorten(std::string &text) {
  if (text.size() <= LongestQuote)
    return;
  size_t length = LongestQuote - 3;
  while (length > 0 && (text[length] & 0xC0) == 0x80) // inside a UTF-8 sequence
    --length;
  text.resize(length);
  text += "...";
}

const Expr *withoutCasts(const Expr *expression) { return expression->IgnoreParenCasts(); }

} // namespace

SourceText::SourceText(const ASTContext &context, ir::Module &module)
    : context(context), sources(context.getSourceManager()), module(module) {}

ir::FileId SourceText::file(FileID id) {
  const auto [known, isNew] = files.try_emplace(id, ir::NoId);
  if (!isNew)
    return known->second;
  const OptionalFileEntryRef entry = sources.getFileEntryRefForID(id);
  if (!entry)
    return ir::NoId;
  llvm::SmallString<256> path(sources.getFileManager().getCanonicalName(*entry));
  sources.getFileManager().makeAbsolutePath(path);
  llvm::sys::path::remove_dots(path, true);
  const auto [named, isNewPath] = paths.try_emplace(path, module.files.size());
  if (isNewPath)
    module.files.emplace_back(path);
  return known->second = named->second;
}

ir::Location SourceText::locate(SourceLocation location) {
  if (location.isInvalid())
    return {};
  const auto [id, offset] = sources.getDecomposedLoc(sources.getFileLoc(location));
  const ir::FileId found = file(id);
  if (found == ir::NoId)
    return {};
  // Clang's getColumnNumber walks back over a file's last line, which may hold a whole table.
  const unsigned line = sources.getLineNumber(id, offset);
  const SrcMgr::LineOffsetMapping &starts =
      sources.getSLocEntry(id).getFile().getContentCache().SourceLineCache;
  return {found, line, starts && line - 1 < starts.size() ? offset - starts[line - 1] + 1 : 1};
}

ir::Location SourceText::locateEnd(SourceLocation token) {
  if (token.isInvalid())
    return {};
  while (token.isMacroID())
    token = sources.isMacroArgExpansion(token) ? sources.getImmediateSpellingLoc(token)
                                               : sources.getImmediateExpansionRange(token).getEnd();
  ir::Location end = locate(token);
  end.column += Lexer::MeasureTokenLength(token, sources, context.getLangOpts());
  return end;
}

ir::TextId SourceText::intern(StringRef text) {
  const auto [known, isNew] = texts.try_emplace(text, module.texts.size());
  if (isNew)
    module.texts.emplace_back(text);
  return known->second;
}

ir::TextId SourceText::quote(const Expr *expression) {
  std::string out;
  appendOnOneLine(written(expression->getSourceRange()), out);
  if (out.empty())
    print(expression, out, 0);
  shorten(out);
  return intern(out);
}

StringRef SourceText::written(SourceRange range) const {
  return Lexer::getSourceText(CharSourceRange::getTokenRange(range), sources, context.getLangOpts());
}

// Clang's own printer would spell out every cast and parenthesis of nested macros, without a limit.
void SourceText::print(const Expr *expression, std::string &out, unsigned depth) const {
  if (out.size() > LongestQuote)
    return;
  const auto operand = [&](const Expr *inner, bool isPostfix = false) {
    inner = withoutCasts(inner);
    const bool needsBrackets =
        isa<BinaryOperator, AbstractConditionalOperator>(inner) || (isPostfix && isa<UnaryOperator>(inner));
    out += needsBrackets ? "(" : "";
    print(inner, out, depth + 1);
    out += needsBrackets ? ")" : "";
  };
  expression = withoutCasts(expression);
  if (const auto *name = dyn_cast<DeclRefExpr>(expression)) {
    out += name->getDecl()->getName();
  } else if (const auto *number = dyn_cast<IntegerLiteral>(expression)) {
    out += llvm::toString(number->getValue(), 10, false);
  } else if (depth > DeepestQuote) {
    out += "...";
  } else if (const auto *member = dyn_cast<MemberExpr>(expression)) {
    const auto *outer = dyn_cast<MemberExpr>(member->getBase());
    operand(member->getBase(), true);
    if (!outer || !outer->getMemberDecl()->getName().empty())
      out += member->isArrow() ? "->" : ".";
    out += member->getMemberDecl()->getName();
  } else if (const auto *element = dyn_cast<ArraySubscriptExpr>(expression)) {
    operand(element->getLHS(), true);
    out += '[';
    print(element->getRHS(), out, depth + 1);
    out += ']';
  } else if (const auto *unary = dyn_cast<UnaryOperator>(expression)) {
    const StringRef sign = UnaryOperator::getOpcodeStr(unary->getOpcode());
    out += unary->isPostfix() ? "" : sign;
    operand(unary->getSubExpr(), unary->isPostfix());
    out += unary->isPostfix() ? sign : "";
  } else if (const auto *binary = dyn_cast<BinaryOperator>(expression)) {
    operand(binary->getLHS());
    out += (" " + binary->getOpcodeStr() + " ").str();
    operand(binary->getRHS());
  } else if (const auto *choice = dyn_cast<ConditionalOperator>(expression)) {
    operand(choice->getCond());
    out += " ? ";
    operand(choice->getTrueExpr());
    out += " : ";
    operand(choice->getFalseExpr());
  } else if (const auto *call = dyn_cast<CallExpr>(expression)) {
    operand(call->getCallee(), true);
    out += '(';
    for (unsigned position = 0; position < call->getNumArgs(); ++position) {
      out += position > 0 ? ", " : "";
      print(call->getArg(position), out, depth + 1);
    }
    out += ')';
  } else {
    const SourceRange spelling(sources.getSpellingLoc(expression->getBeginLoc()),
                               sources.getSpellingLoc(expression->getEndLoc()));
    StringRef text = written(expression->getSourceRange());
    if (text.empty() && spelling.getBegin() == spelling.getEnd())
      text = written(spelling);
    appendOnOneLine(text.empty() ? "..." : text, out);
  }
}

bool SourceText::inSystemHeader(SourceLocation location) const {
  return location.isValid() && sources.isInSystemHeader(sources.getExpansionLoc(location));
}

bool SourceText::inSourceFile(SourceLocation location) {
  const FileID id = sources.getFileID(sources.getExpansionLoc(location));
  if (id == sources.getMainFileID())
    return true;
  const OptionalFileEntryRef entry = sources.getFileEntryRefForID(id);
  return entry && entry->getName().ends_with(".c");
}

} // namespace psi::frontend
