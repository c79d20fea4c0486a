// Puts models in the place of one function's calls.
#pragma once

#include "checker/models/Library.h"
#include "checker/rules/Planter.h"

namespace psi::models {

/// What is known of a symbol besides its definition.
struct Role {
  enum class Table : uint8_t { None, Classes, LowerCase, UpperCase };

  llvm::StringRef model; ///< its name in the user's library, or else in the built-in one
  bool isUsersModel = false;
  bool takesMoreArguments =
      false; ///< it is surely the function modelled, whatever follows the model's arguments
  bool isPure = false;
  bool reportsAssertion = false;
  bool changesErrno = false;        ///< which the program may read through a pointer that it has kept
  bool changesVariables = false;    ///< of the library, which the program names
  llvm::StringRef standardStream;   ///< of a variable: the helper that gives its value
  Table table = Table::None;        ///< the table of glibc's <ctype.h> that it locates
  ir::SymbolId acquires = ir::NoId; ///< the lock to use when no argument points to one
  ir::SymbolId releases = ir::NoId;
  uint8_t allocates = 0; ///< an ir::Storage
  uint8_t frees = 0;
  bool isOnlyCalled = false; ///< its address is not taken
};

/// The libraries for one target.
struct Shelf {
  std::unique_ptr<Library> builtIn;
  std::vector<std::unique_ptr<Library>> users;
  llvm::StringMap<ir::TextId> texts; ///< those made from a model's text and a callee's name
};

/// A call that the user wrote, as it stood before anything was put in its place.
struct UserCall {
  ir::ValueId id = ir::NoId;
  ir::SiteId site = ir::NoId;
  ir::SymbolId callee = ir::NoId;
  llvm::SmallVector<ir::ValueId, 6> arguments;
  bool isResultUsed = false;
};

class Expander : public rules::Planter {
public:
  Expander(ir::Module &module, ir::Function &function, ir::FunctionId id, rules::RuleSet rules,
           llvm::ArrayRef<Role> roles, Shelf &shelf);

  void run();

  /// Symbols that were added for the models have none.
  const Role &roleOf(ir::SymbolId symbol) const { return symbol < roles_.size() ? roles_[symbol] : noRole_; }

  /// Emits a use of one of the built-in library's helpers on behalf of the call. The checks that it makes of
  /// its first parameter are reported for the call's `argument`.
  ir::ValueId callHelper(const UserCall &call, llvm::StringRef name, uint32_t argument,
                         llvm::ArrayRef<ir::ValueId> arguments, llvm::ArrayRef<int64_t> constants = {});

private:
  /// A Call that is to be replaced with a model.
  struct Pending {
    const Model *model = nullptr;
    ir::SiteId site = ir::NoId;
    ir::SymbolId callee = ir::NoId;
    std::optional<uint32_t> argument; ///< for a helper; else parameters are the call's arguments
  };

  void visit(ir::ValueId id);
  bool expandCall(const UserCall &call);
  bool replaceTableRead(ir::ValueId id);
  Role::Table tableBehind(ir::ValueId table) const;
  void become(ir::ValueId id, ir::ValueId result);
  void inlinePending();
  void adopt(ir::Instruction &copy, const ir::Instruction &call, const Pending &pending);
  ir::TextId textFor(ir::TextId text, ir::SymbolId callee);

  llvm::ArrayRef<Role> roles_;
  const Role noRole_;
  Shelf &shelf_;
  std::vector<bool> used_;
  llvm::DenseMap<ir::ValueId, Role::Table> tables_;
  llvm::DenseMap<ir::ValueId, Pending> pending_;
};

/// Keeps the call, amid what the settings and the callee's attributes say of it.
void applyContracts(Expander &expander, const UserCall &call);
/// Lets the function rely on its own parameters' attributes, which its callers are checked against.
void assumeContract(Expander &expander);

/// Whether `model` is of a function with a format.
bool hasFormat(const ir::Function &model);
/// Checks the format and its arguments, and gives `placeCall` the value for the model's last parameter. For
/// output, that is only worked out if it `isNeeded`.
void expandFormat(Expander &expander, const UserCall &call, const ir::Function &model, bool isNeeded,
                  llvm::function_ref<void(ir::ValueId)> placeCall);
/// Checks the format of a call whose callee has no model, but a `format` attribute.
void checkDeclaredFormat(Expander &expander, const UserCall &call);

} // namespace psi::models
