#include "checker/driver/Config.h"

#include "checker/driver/Options.h"
#include "compile_db/TextFile.h"
#include "reports/Source.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/FileSystem.h>
#include <llvm/Support/GlobPattern.h>
#include <llvm/Support/Path.h>
#include <llvm/Support/SourceMgr.h>
#include <llvm/Support/YAMLParser.h>

namespace psi::driver {
namespace {

using llvm::StringRef;
namespace yaml = llvm::yaml;

/// A key of an entry such as `{acquire: a, release: b}`, and where its value goes.
struct Field {
  StringRef key;
  std::string &value;
  bool isRequired = true;
};

/// Reads the YAML as it is parsed. After the first mistake nothing more is read, so nesting is never followed
/// further than the settings go.
class ConfigReader {
public:
  ConfigReader(StringRef text, const std::string &path) : text_(reports::toUtf8(text)) {
    config_.path = path;
    sources_.setDiagHandler(
        [](const llvm::SMDiagnostic &diagnostic, void *reader) {
          const bool isGlob = diagnostic.getMessage().contains("empty alias");
          static_cast<ConfigReader *>(reader)->fail(
              diagnostic.getLineNo(),
              "invalid YAML: " +
                  (isGlob ? "put text that starts with '*' or '&' in quotes" : diagnostic.getMessage()));
        },
        this);
  }

  llvm::Expected<Config> read() {
    yaml::Stream stream(text_, sources_);
    bool hasSettings = false;
    for (auto document = stream.begin(); ok() && document != stream.end();) {
      yaml::Node *root = document->getRoot();
      if (root && !llvm::isa<yaml::NullNode>(root)) {
        if (std::exchange(hasSettings, true))
          fail(lineOf(*root), "the settings must be one YAML document");
        forEachKey(*root,
                   {"checks", "exclude", "asserts", "locks", "allocators", "unions", "opaque", "models"},
                   [&](StringRef key, yaml::Node &value) { readSetting(key, value); });
      }
      if (ok())
        ++document;
    }
    if (!ok())
      return llvm::createStringError(failure_);
    return std::move(config_);
  }

private:
  bool ok() const { return failure_.empty(); }

  void fail(unsigned line, const llvm::Twine &message) {
    if (ok())
      failure_ = config_.placeOf(line) + ": " + message.str();
  }

  unsigned lineOf(const yaml::Node &node) const {
    const llvm::SMLoc start = node.getSourceRange().Start;
    return sources_.FindBufferContainingLoc(start) != 0 ? sources_.FindLineNumber(start) : keyLine_;
  }

  void forEachKey(yaml::Node &node, llvm::ArrayRef<StringRef> keys,
                  llvm::function_ref<void(StringRef, yaml::Node &)> use) {
    auto *mapping = llvm::dyn_cast<yaml::MappingNode>(&node);
    if (!mapping)
      return fail(lineOf(node), "expected 'key: value' pairs, with the keys " + llvm::join(keys, ", "));
    std::vector<std::string> seen;
    for (yaml::KeyValueNode &pair : *mapping) {
      if (!pair.getKey())
        return;
      keyLine_ = lineOf(*pair.getKey());
      const std::string key = textOf(*pair.getKey(), "a key");
      if (!llvm::is_contained(keys, key))
        fail(keyLine_, "unknown key '" + key + "'; did you mean '" + nearestTo(key, keys) + "'?");
      else if (llvm::is_contained(seen, key))
        fail(keyLine_, "'" + key + "' is given twice");
      seen.push_back(key);
      if (ok() && pair.getValue())
        use(key, *pair.getValue());
      if (!ok())
        return;
    }
  }

  /// One item may stand without a list around it.
  void forEachItem(yaml::Node &node, llvm::function_ref<void(yaml::Node &)> use) {
    if (auto *sequence = llvm::dyn_cast<yaml::SequenceNode>(&node)) {
      for (yaml::Node &item : *sequence) {
        use(item);
        if (!ok())
          return;
      }
    } else if (!llvm::isa<yaml::NullNode>(node)) {
      use(node);
    }
  }

  std::string textOf(yaml::Node &node, const llvm::Twine &what) {
    llvm::SmallString<64> storage;
    StringRef text;
    if (auto *scalar = llvm::dyn_cast<yaml::ScalarNode>(&node))
      text = scalar->getValue(storage).trim();
    else if (auto *block = llvm::dyn_cast<yaml::BlockScalarNode>(&node))
      text = block->getValue().trim();
    if (llvm::isa<yaml::AliasNode>(node) || !node.getRawTag().empty())
      fail(keyLine_, "put " + what + " in quotes, as YAML gives a leading '*' or '!' a meaning of its own");
    else if (text.empty())
      fail(llvm::isa<yaml::NullNode>(node) ? keyLine_ : lineOf(node), "expected text for " + what);
    return text.str();
  }

  std::vector<rules::NamedSetting> namesOf(StringRef key, yaml::Node &node) {
    std::vector<rules::NamedSetting> names;
    forEachItem(node, [&](yaml::Node &item) {
      names.push_back({textOf(item, "an item of '" + key + "'"), lineOf(item)});
    });
    return names;
  }

  /// Returns the entry's line.
  unsigned readEntry(yaml::Node &node, llvm::ArrayRef<Field> fields) {
    std::vector<StringRef> keys;
    for (const Field &field : fields)
      keys.push_back(field.key);
    unsigned line = 0;
    forEachKey(node, keys, [&](StringRef key, yaml::Node &value) {
      line = line == 0 ? keyLine_ : line;
      fields[llvm::find(keys, key) - keys.begin()].value = textOf(value, "'" + key + "'");
    });
    for (const Field &field : fields)
      if (field.isRequired && field.value.empty())
        fail(line == 0 ? lineOf(node) : line, "this entry lacks '" + field.key + "'");
    return line;
  }

  void readChecks(yaml::Node &node) {
    for (const auto &[index, list] : llvm::enumerate(namesOf("checks", node))) {
      rules::RuleSet &rules = config_.settings.rules;
      auto selected = index == 0 ? selectRules(list.name, rules) : rules::RuleSet::parse(list.name, rules);
      if (!selected)
        return fail(list.line, llvm::toString(selected.takeError()));
      rules = *selected;
    }
  }

  void readExclude(yaml::Node &node) {
    for (const auto &[glob, line] : namesOf("exclude", node)) {
      if (auto pattern = llvm::GlobPattern::create(glob); !pattern)
        fail(line, "'" + glob + "': " + llvm::toString(pattern.takeError()));
      config_.exclude.push_back(glob);
    }
  }

  void readModels(yaml::Node &node) {
    const std::string folder = llvm::sys::path::parent_path(compile_db::absolutePath(config_.path)).str();
    for (const auto &[name, line] : namesOf("models", node)) {
      const std::string path = compile_db::realPath(name, folder);
      if (!llvm::sys::fs::is_regular_file(path))
        fail(line, "the model file '" + path + "' does not exist");
      config_.settings.models.push_back({path, line});
    }
  }

  void readSetting(StringRef key, yaml::Node &node) {
    rules::Settings &settings = config_.settings;
    if (key == "checks")
      return readChecks(node);
    if (key == "exclude")
      return readExclude(node);
    if (key == "models")
      return readModels(node);
    if (key == "asserts" || key == "opaque") {
      (key == "asserts" ? settings.asserts : config_.opaque) = namesOf(key, node);
      return;
    }
    forEachItem(node, [&](yaml::Node &item) {
      if (key == "locks") {
        rules::LockSetting &lock = settings.locks.emplace_back();
        lock.line = readEntry(item, {{"acquire", lock.acquire}, {"release", lock.release}});
      } else if (key == "allocators") {
        rules::AllocatorSetting &pair = settings.allocators.emplace_back();
        pair.line = readEntry(item, {{"allocate", pair.allocate}, {"release", pair.release}});
      } else {
        rules::UnionSetting &tag = settings.unions.emplace_back();
        tag.line = readEntry(
            item,
            {{"struct", tag.record}, {"member", tag.member}, {"when", tag.when}, {"cast", tag.cast, false}});
      }
    });
  }

  std::string text_;
  llvm::SourceMgr sources_;
  Config config_;
  unsigned keyLine_ = 1;
  std::string failure_;
};

} // namespace

std::string findConfig(StringRef folder) {
  for (; !folder.empty(); folder = llvm::sys::path::parent_path(folder))
    if (const std::string path = compile_db::absolutePath(".psi.yaml", folder); llvm::sys::fs::exists(path))
      return path;
  return "";
}

llvm::Expected<Config> readConfig(const std::string &path) {
  auto text = compile_db::readTextFile(path);
  if (!text)
    return text.takeError();
  return parseConfig(*text, path);
}

llvm::Expected<Config> parseConfig(StringRef text, const std::string &path) {
  return ConfigReader(text, path).read();
}

llvm::Expected<rules::RuleSet> selectRules(StringRef list, rules::RuleSet current) {
  return rules::RuleSet::parse(list, list.ltrim().starts_with("-") ? current : rules::RuleSet());
}

} // namespace psi::driver
