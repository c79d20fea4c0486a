#include "checker/frontend/Limits.h"

#include <clang/Lex/Preprocessor.h>

using namespace clang;

namespace psi::frontend {
namespace {

/// The rest is for Clang's later walks over what it has parsed.
constexpr uintptr_t ParserStackBytes = StackBytes / 16;

class Watcher {
public:
  explicit Watcher(DiagnosticsEngine &diagnostics) : diagnostics_(&diagnostics), top_(stackPosition()) {}

  void operator()(const Token &token) {
    run_ = token.isOneOf(tok::comma, tok::semi, tok::l_brace, tok::r_brace) ? 0 : run_ + 1;
    if (++tokens_ > MostTokens)
      refuse(token, "the file has more than " + llvm::Twine(MostTokens) + " tokens");
    else if (run_ > LongestExpression)
      refuse(token, "an expression has more than " + llvm::Twine(LongestExpression) + " tokens");
    else if (top_ - std::min(top_, stackPosition()) > ParserStackBytes)
      refuse(token, "the code is nested too deeply");
    // Clang parses on after a fatal error, and only the end of the input stops it. The token is the parser's
    // own.
    if (hasRefused_)
      const_cast<Token &>(token).setKind(tok::eof);
  }

private:
  static uintptr_t stackPosition() { return reinterpret_cast<uintptr_t>(__builtin_frame_address(0)); }

  void refuse(const Token &token, const llvm::Twine &reason) {
    if (!std::exchange(hasRefused_, true))
      diagnostics_->Report(
          token.getLocation(),
          diagnostics_->getCustomDiagID(DiagnosticsEngine::Fatal, "%0, which is beyond psi's limit"))
          << reason.str();
  }

  DiagnosticsEngine *diagnostics_;
  uintptr_t top_;
  uint64_t tokens_ = 0;
  unsigned run_ = 0;
  bool hasRefused_ = false;
};

} // namespace

void enforceLimits(Preprocessor &preprocessor) {
  preprocessor.setTokenWatcher(Watcher(preprocessor.getDiagnostics()));
}

} // namespace psi::frontend
