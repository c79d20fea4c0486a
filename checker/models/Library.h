// One compiled unit of models, from which it makes functions that are ready to be inlined in the program.
#pragma once

#include "checker/models/Importer.h"
#include "checker/rules/Settings.h"

#include <llvm/ADT/StringMap.h>

#include <map>

namespace psi::models {

/// A check that each copy of a model makes anew.
struct Obligation {
  rules::Rule rule = rules::Rule::Assert;
  uint32_t parameter = ir::NoId; ///< the one that it is about
  ir::TextId wording = ir::NoId;
};

struct Model {
  ir::Function body; ///< with the program's ids, except that a Check or an Owe indexes `obligations`
  std::vector<Obligation> obligations;
  bool usesLastParameter = false;
};

class Library {
public:
  /// Complaints about the models go to `problems`, as of the settings' line `line`.
  Library(ir::Module &program, ir::Module source, uint32_t unit, rules::RuleSet rules,
          std::vector<rules::Problem> &problems, unsigned line = 0);
  Library(const Library &) = delete;

  const ir::Module &source() const { return source_; }
  /// The source's definition of a function that is not static, or null.
  const ir::Function *find(llvm::StringRef name) const;

  /// That function, with its last parameters replaced by `constants` and without the checks of rules that are
  /// off.
  const Model &model(llvm::StringRef name, bool isResultUsed, llvm::ArrayRef<int64_t> constants = {});

  /// Adds to the program the functions that the models call instead of containing them.
  void addBodies();

private:
  const ir::Function &flattened(ir::FunctionId id);
  Model prepare(ir::FunctionId id, bool isResultUsed, llvm::ArrayRef<int64_t> constants,
                rules::RuleSet rules);
  void collectObligations(Model &model, rules::RuleSet rules);

  ir::Module &program_;
  ir::Module source_;
  Importer importer_;
  rules::RuleSet rules_;
  std::vector<rules::Problem> &problems_;
  unsigned line_;
  llvm::StringMap<ir::FunctionId> exported_;
  enum class Progress : uint8_t { Untouched, Flattening, Flat };
  std::vector<Progress> progress_;
  std::map<std::tuple<ir::FunctionId, bool, std::vector<int64_t>>, Model> models_;
};

} // namespace psi::models
