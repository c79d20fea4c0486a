#include "compile_db/Database.h"

#include "compile_db/TextFile.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/FileSystem.h>
#include <llvm/Support/JSON.h>
#include <llvm/Support/Path.h>

namespace psi::compile_db {
namespace {

using llvm::StringRef;

constexpr const char *HowToMakeOne = R"(
psi reads the commands that compile your project from compile_commands.json. To make one:
  CMake:  cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON && run-psi -p build
  Meson:  meson setup build && run-psi -p build
  Bear:   bear -- make -B && run-psi
Or name the files and their flags:  run-psi a.c b.c -- -Iinclude)";

llvm::Expected<Entry> readEntry(const llvm::json::Value &value) {
  const llvm::json::Object *object = value.getAsObject();
  if (!object)
    return llvm::createStringError("is not an object");
  Entry entry;
  entry.directory = object->getString("directory").value_or(".");
  entry.file = object->getString("file").value_or("");
  if (entry.file.empty())
    return llvm::createStringError("has no \"file\"");
  if (const llvm::json::Array *arguments = object->getArray("arguments")) {
    for (const llvm::json::Value &argument : *arguments) {
      const auto text = argument.getAsString();
      if (!text)
        return llvm::createStringError("has an argument that is not a string");
      entry.arguments.push_back(text->str());
    }
  }
  if (entry.arguments.empty())
    entry.arguments = splitCommand(object->getString("command").value_or(""));
  if (entry.arguments.empty())
    return llvm::createStringError("has neither \"arguments\" nor \"command\"");
  return entry;
}

/// Undoes latin1ToUtf8.
void restoreBytes(std::string &text) {
  std::string bytes;
  for (size_t i = 0; i < text.size(); ++i) {
    const bool isPair = (text[i] & 0xFE) == 0xC2 && i + 1 < text.size();
    bytes += isPair ? static_cast<char>((text[i] & 3) << 6 | (text[i + 1] & 0x3F)) : text[i];
    i += isPair;
  }
  text = std::move(bytes);
}

/// In a database that is not UTF-8, either the files' names are not, or an editor saved it so: the disk
/// tells.
void matchEncodingOnDisk(Entry &entry, StringRef base) {
  Entry bytes = entry;
  restoreBytes(bytes.directory);
  restoreBytes(bytes.file);
  llvm::for_each(bytes.arguments, restoreBytes);
  if (llvm::sys::fs::exists(absolutePath(bytes.file, absolutePath(bytes.directory, base))))
    entry = std::move(bytes);
}

} // namespace

llvm::Expected<std::string> findDatabase(const std::string &place) {
  if (!place.empty() && llvm::sys::fs::exists(place) && !llvm::sys::fs::is_directory(place))
    return place;
  for (const std::string &folder :
       place.empty() ? std::vector<std::string>{".", "build"} : std::vector{place}) {
    llvm::SmallString<128> path(folder);
    llvm::sys::path::append(path, "compile_commands.json");
    if (llvm::sys::fs::exists(path))
      return path.str().str();
  }
  const std::string where = place.empty()                  ? "in '.' or 'build/'"
                            : llvm::sys::fs::exists(place) ? "in '" + place + "'"
                                                           : "at '" + place + "', which does not exist";
  return llvm::createStringError("no compile_commands.json " + where + HowToMakeOne);
}

llvm::Expected<std::vector<Entry>> readDatabase(const std::string &path) {
  auto text = readTextFile(path);
  if (!text)
    return text.takeError();
  return parseDatabase(*text, path);
}

llvm::Expected<std::vector<Entry>> parseDatabase(StringRef text, const std::string &path) {
  const auto malformed = [&](const llvm::Twine &why) {
    return llvm::createStringError("'" + path + "' is not a valid compilation database: " + why);
  };
  if (text.trim().empty())
    return malformed("it is empty");
  if (isNestedTooDeeply(text))
    return malformed("it is nested too deeply");
  const bool isUtf8 = llvm::json::isUTF8(text);
  auto json = isUtf8 ? llvm::json::parse(text) : llvm::json::parse(latin1ToUtf8(text));
  if (!json)
    return malformed("malformed JSON at " + llvm::toString(json.takeError()));
  const llvm::json::Array *array = json->getAsArray();
  if (!array)
    return malformed("it must be a JSON array of commands");

  const std::string base = llvm::sys::path::parent_path(realPath(path)).str();
  std::vector<Entry> entries;
  for (const llvm::json::Value &value : *array) {
    auto entry = readEntry(value);
    if (!entry)
      return malformed("entry " + llvm::Twine(entries.size() + 1) + " " + llvm::toString(entry.takeError()));
    if (!isUtf8)
      matchEncodingOnDisk(*entry, base);
    entry->directory = absolutePath(entry->directory, base);
    entries.push_back(std::move(*entry));
  }
  return entries;
}

// LLVM's tokeniser drops a backslash inside quotes where a shell keeps it, which changes -DX='"a\n"'.
std::vector<std::string> splitCommand(StringRef command) {
  std::vector<std::string> words;
  bool inWord = false;
  char quote = 0;
  for (size_t i = 0; i < command.size(); ++i) {
    const char next = command[i];
    const bool escapes = next == '\\' && i + 1 < command.size() && quote != '\'' &&
                         (!quote || StringRef("\"\\$`\n").contains(command[i + 1]));
    if (escapes && command[i + 1] == '\n') {
      ++i;
      continue;
    }
    if (!quote && llvm::isSpace(next)) {
      inWord = false;
      continue;
    }
    if (!std::exchange(inWord, true))
      words.emplace_back();
    if (escapes)
      words.back() += command[++i];
    else if (quote ? next == quote : next == '"' || next == '\'')
      quote = quote ? '\0' : next;
    else
      words.back() += next;
  }
  return words;
}

bool isNestedTooDeeply(StringRef json) {
  constexpr int Limit = 200;
  int depth = 0;
  bool inString = false;
  for (size_t i = 0; i < json.size() && depth <= Limit; ++i) {
    if (json[i] == '"')
      inString = !inString;
    else if (inString)
      i += json[i] == '\\';
    else
      depth += (json[i] == '[' || json[i] == '{') - (json[i] == ']' || json[i] == '}');
  }
  return depth > Limit;
}

} // namespace psi::compile_db
