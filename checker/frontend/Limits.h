// The sizes beyond which a file or a function is refused. All are far above what real code needs.
#pragma once

#include <cstdint>

namespace clang {
class Preprocessor;
} // namespace clang

namespace psi::frontend {

// Of one function's body.
constexpr unsigned DeepestNesting = 10'000;
constexpr unsigned MostSyntaxNodes = 2'000'000;

// Of one file.
constexpr uint64_t LargestFileMebibytes = 64;
constexpr unsigned DeepestBrackets = 1024;
constexpr unsigned MostTokens = 20'000'000;     ///< with its headers, after macros are expanded
constexpr unsigned LongestExpression = 200'000; ///< tokens in a row without `,`, `;` or a brace

/// Clang's parser and the lowering both recurse over the source. Only the pages that they touch cost memory.
constexpr unsigned StackBytes = 256U << 20;

/// Ends the parse with an error once the file passes a limit on tokens, or the parser is too deep in the
/// stack.
void enforceLimits(clang::Preprocessor &preprocessor);

} // namespace psi::frontend
