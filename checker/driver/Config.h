// The settings file, .psi.yaml.
#pragma once

#include "checker/rules/Settings.h"

namespace psi::driver {

struct Config {
  std::string path; ///< empty when there is no file
  rules::Settings settings;
  std::vector<std::string> exclude;
  std::vector<rules::NamedSetting> opaque;

  /// "path:line", for a message about a setting.
  std::string placeOf(unsigned line) const { return line == 0 ? path : path + ":" + std::to_string(line); }
};

/// The .psi.yaml in the absolute `folder` or the nearest above it; empty if there is none.
std::string findConfig(llvm::StringRef folder);

llvm::Expected<Config> readConfig(const std::string &path);

/// `path` names the text in errors, and its folder is what the models' paths start from.
llvm::Expected<Config> parseConfig(llvm::StringRef text, const std::string &path);

/// A list that starts by removing rules changes `current`; any other names the rules from nothing.
llvm::Expected<rules::RuleSet> selectRules(llvm::StringRef list, rules::RuleSet current);

} // namespace psi::driver
