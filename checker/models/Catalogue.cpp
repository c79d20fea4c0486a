// The library is written so that it can be cut without being parsed: a piece starts in the first column, and
// ends at a ';' or at a function's '}' outside all brackets.
#include "checker/models/Catalogue.h"

#include "checker/models/Embedded.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringExtras.h>

namespace psi::models {

using llvm::StringRef;

namespace {

bool isWordCharacter(char c) { return llvm::isAlnum(c) || c == '_'; }

/// Removes and returns a word, a quoted literal or one other character; empty at the end.
StringRef nextToken(StringRef &text) {
  text = text.ltrim();
  while (text.starts_with("//"))
    text = text.split('\n').second.ltrim();
  if (text.empty())
    return text;
  size_t length = 1;
  if (isWordCharacter(text[0])) {
    length = text.take_while(isWordCharacter).size();
  } else if (text[0] == '"' || text[0] == '\'') {
    while (text[length] != text[0])
      length += text[length] == '\\' ? 2 : 1;
    ++length;
  }
  const StringRef token = text.take_front(length);
  text = text.drop_front(length);
  return token;
}

StringRef nextPiece(StringRef &text) {
  StringRef token = nextToken(text);
  const char *start = token.data();
  if (token == "#") {
    text = text.drop_until([](char c) { return c == '\n'; });
    return {start, static_cast<size_t>(text.data() - start)};
  }
  int depth = 0;
  bool isFunction = false;
  for (char previous = 0; !token.empty(); previous = token[0], token = nextToken(text)) {
    if (token[0] == '{' && depth++ == 0)
      isFunction = previous == ')';
    if ((token[0] == '}' && --depth == 0 && isFunction) || (token[0] == ';' && depth == 0))
      return {start, static_cast<size_t>(text.data() - start)};
  }
  return "";
}

llvm::SmallVector<StringRef> wordsOf(StringRef text) {
  llvm::SmallVector<StringRef> words;
  for (StringRef token = nextToken(text); !token.empty(); token = nextToken(text))
    if (isWordCharacter(token[0]))
      words.push_back(token);
  return words;
}

} // namespace

Catalogue::Catalogue() {
  StringRef text = libraryText();
  for (StringRef piece = nextPiece(text); !piece.empty(); piece = nextPiece(text))
    add(piece);
}

void Catalogue::add(StringRef text) {
  if (text.starts_with("#") || text.starts_with("typedef ") || text.starts_with("enum ")) {
    pieces_.push_back({"", text});
    return;
  }
  const StringRef head =
      text.take_until([](char c) { return c == '(' || c == '[' || c == '=' || c == ';'; }).rtrim();
  const StringRef name = head.drop_front(head.find_last_of(" *\n") + 1);
  if (name == "ALSO" || name == "KERNEL" || name == "PURE" || name == "EVERYDAY") {
    const llvm::SmallVector<StringRef> words = wordsOf(text.drop_front(name.size()));
    if (name == "PURE" || name == "EVERYDAY")
      (name == "PURE" ? pure_ : everyday_).insert(words.begin(), words.end());
    else
      for (const StringRef alias : llvm::drop_begin(words))
        (name == "ALSO" ? models_ : kernelModels_)[alias] = words.front();
    return;
  }
  pieceOf_[name] = pieces_.size();
  pieces_.push_back({name, text});
  if (text.ends_with("}") && !text.starts_with("static ") && !name.starts_with("__psi_") &&
      !name.starts_with("linux_"))
    models_[name] = name;
}

StringRef Catalogue::modelOf(StringRef function) const {
  function.consume_front("__builtin_");
  if (!function.consume_front("__isoc99_"))
    function.consume_front("__isoc23_");
  if (const StringRef model = models_.lookup(function); !model.empty())
    return model;
  if (function.starts_with("__") && function.consume_back("_chk"))
    function.consume_front("__");
  if (!function.consume_back("_unlocked"))
    function.consume_back("64");
  return models_.lookup(function);
}

bool Catalogue::isPure(StringRef function) const {
  function.consume_front("__builtin_");
  return pure_.contains(function) ||
         ((function.ends_with("f") || function.ends_with("l")) && pure_.contains(function.drop_back()));
}

bool Catalogue::mentions(StringRef name, StringRef word) const {
  const auto piece = pieceOf_.find(name);
  return piece != pieceOf_.end() && llvm::is_contained(wordsOf(pieces_[piece->second].text), word);
}

std::vector<std::string> Catalogue::functions() const {
  std::vector<std::string> names(models_.keys().begin(), models_.keys().end());
  llvm::sort(names);
  return names;
}

std::string Catalogue::slice(llvm::ArrayRef<std::string> names) const {
  std::vector<bool> isWanted(pieces_.size());
  llvm::SmallVector<StringRef> open(names.begin(), names.end());
  while (!open.empty()) {
    const auto piece = pieceOf_.find(open.pop_back_val());
    if (piece == pieceOf_.end() || isWanted[piece->second])
      continue;
    isWanted[piece->second] = true;
    open.append(wordsOf(pieces_[piece->second].text));
  }
  std::string text(intrinsicsText());
  for (size_t i = 0; i < pieces_.size(); ++i)
    if (isWanted[i] || pieces_[i].name.empty())
      text.append(pieces_[i].text).push_back('\n');
  return text;
}

} // namespace psi::models
