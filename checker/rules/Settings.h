// What the user can say about the rules, and what the rules have to say back.
#pragma once

#include "checker/rules/Rules.h"

namespace psi::rules {

// Each `line` is that of the entry in the settings file, or 0.

struct NamedSetting {
  std::string name;
  unsigned line = 0;
};

/// The lock is what the first argument points to; without such an argument, the pair has one lock of its own.
struct LockSetting {
  std::string acquire;
  std::string release;
  unsigned line = 0;
};

struct AllocatorSetting {
  std::string allocate;
  std::string release;
  unsigned line = 0;
};

struct UnionSetting {
  std::string record; ///< the key `struct`
  std::string member; ///< a path such as "body.tcp"
  std::string cast;   ///< if not empty, casts of the member to this type are checked instead of its reads
  std::string when;
  unsigned line = 0;
};

struct Settings {
  RuleSet rules = RuleSet::all(); ///< privileged-exec also needs `setuid`
  bool setuid = false;
  std::vector<NamedSetting> asserts;
  std::vector<LockSetting> locks;
  std::vector<AllocatorSetting> allocators;
  std::vector<UnionSetting> unions;
  std::vector<NamedSetting> models;        ///< absolute paths of C files
  std::vector<std::string> modelArguments; ///< compiler flags for those files, such as -I and -D
};

/// A complaint about a setting. After an error, the module must not be analysed.
struct Problem {
  bool isError = false;
  unsigned line = 0;
  std::string message;
};

} // namespace psi::rules
