#include "checker/models/Instrument.h"

#include "checker/frontend/Frontend.h"
#include "checker/ir/Transforms.h"
#include "checker/models/Embedded.h"
#include "checker/models/Roles.h"
#include "checker/rules/Plant.h"
#include "checker/rules/Unions.h"
#include "checker/support/Archive.h"
#include "checker/support/Parallel.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::models {

using namespace ir;
using rules::Problem;

namespace {

/// The text includes no file, so nothing else decides the result.
frontend::Result compileBuiltIn(const std::string &text, const std::vector<std::string> &flags,
                                const support::Cache &cache) {
  const std::string key =
      support::Digest().add(support::buildIdentity()).add(text).add(support::pack(flags)).finish();
  if (auto kept = support::unpack<frontend::Result>(cache.get(key).value_or("")))
    return std::move(*kept);
  frontend::Result compiled = frontend::lowerText(text, flags, "/psi-models.c");
  if (compiled.module && cache.isOn())
    cache.put(key, support::pack(compiled));
  return compiled;
}

class Instrumenter {
public:
  Instrumenter(Module &module, const rules::Settings &settings, const Catalogue &catalogue,
               const std::vector<std::string> &features, const support::Cache &cache,
               std::vector<Problem> &problems)
      : module_(module), settings_(settings), catalogue_(catalogue), features_(features), cache_(cache),
        problems_(problems) {}

  /// Plants the checks and expands the models, but leaves the code unsimplified. False after an error.
  bool run() {
    for (uint32_t unit = 0; unit < module_.units.size(); ++unit)
      shelfOf_.push_back(shelfFor(unit));
    loadUsersModels();
    casting_ = assignRoles(module_, catalogue_, settings_, usersModels_, problems_);
    loadBuiltInModels();
    if (llvm::any_of(problems_, [](const Problem &problem) { return problem.isError; }))
      return false;
    retireReplacedBodies();
    rules::plantResultChecks(module_, settings_.rules);
    const size_t written = module_.functions.size();
    for (FunctionId id = 0; id < written; ++id) {
      rules::Planter planter(module_, module_.functions[id], id, settings_.rules);
      rules::plantAtMarks(planter);
      expand(id);
    }
    addStandIns();
    for (Shelf &shelf : shelves_) {
      if (shelf.builtIn)
        shelf.builtIn->addBodies();
      for (const std::unique_ptr<Library> &library : shelf.users)
        library->addBodies();
    }
    return true;
  }

private:
  size_t shelfFor(uint32_t unit) {
    for (size_t shelf = 0; shelf < shelves_.size(); ++shelf)
      if (module_.units[firstUnits_[shelf]].target == module_.units[unit].target)
        return shelf;
    firstUnits_.push_back(unit);
    shelves_.emplace_back();
    return shelves_.size() - 1;
  }

  std::vector<std::string> flagsFor(size_t shelf) const {
    const Target &target = module_.units[firstUnits_[shelf]].target;
    std::vector<std::string> flags{"--target=" + target.triple, "-fno-builtin"};
    if (target.wcharBits == 16)
      flags.emplace_back("-fshort-wchar");
    return flags;
  }

  void loadBuiltInModels() {
    if (casting_.needed.empty())
      return;
    const std::string text = catalogue_.slice(casting_.needed);
    for (size_t shelf = 0; shelf < shelves_.size(); ++shelf) {
      std::vector<std::string> flags = flagsFor(shelf);
      llvm::append_range(flags, features_);
      flags.insert(flags.end(), {"-std=gnu17", "-ffreestanding", "-nostdinc"});
      frontend::Result compiled = compileBuiltIn(text, flags, cache_);
      if (!compiled.module)
        problems_.push_back(
            {true, 0, "the library models do not compile for this target: " + compiled.error});
      else
        shelves_[shelf].builtIn = std::make_unique<Library>(module_, std::move(*compiled.module),
                                                            firstUnits_[shelf], settings_.rules, problems_);
    }
  }

  /// A user's model is checked like any code, and may call the library. Its checks move to each of its calls.
  void loadUsersModels() {
    for (const rules::NamedSetting &file : settings_.models) {
      for (size_t shelf = 0; shelf < shelves_.size(); ++shelf) {
        frontend::Request request{{"clang"}, "", {{"/psi-intrinsics.h", std::string(intrinsicsText())}}};
        llvm::append_range(request.arguments, flagsFor(shelf));
        llvm::append_range(request.arguments, settings_.modelArguments);
        request.arguments.insert(request.arguments.end(),
                                 {"-include", "/psi-intrinsics.h", "-x", "c", file.name});
        frontend::Result compiled = frontend::lower(request);
        if (!compiled.module) {
          problems_.push_back(
              {true, file.line, "the models in '" + file.name + "' do not compile: " + compiled.error});
          break;
        }
        const rules::Settings plain{settings_.rules, settings_.setuid};
        Instrumenter(*compiled.module, plain, catalogue_, features_, cache_, problems_).run();
        auto library = std::make_unique<Library>(module_, std::move(*compiled.module), firstUnits_[shelf],
                                                 settings_.rules, problems_, file.line);
        if (shelf == 0)
          registerModels(*library, file.line);
        shelves_[shelf].users.push_back(std::move(library));
      }
    }
  }

  void registerModels(const Library &library, unsigned line) {
    for (const Function &model : library.source().functions) {
      const std::string &name = library.source().nameOf(model);
      if (!library.find(name))
        continue;
      usersModels_.insert(name);
      const auto named =
          llvm::find_if(module_.symbols, [&](const Symbol &symbol) { return symbol.name == name; });
      const auto readsList = [](const Instruction &value) { return value.op == Op::VaStart; };
      const char *flaw = named == module_.symbols.end() ? "the program calls no such function"
                         : named->body != NoId && !module_.functions[named->body].inSystemHeader
                             ? "the program defines that function"
                         : llvm::any_of(model.values, readsList) ? "it reads variadic arguments"
                                                                 : nullptr;
      if (flaw)
        problems_.push_back({false, line, "the model of '" + name + "' is not used: " + flaw});
    }
  }

  /// An inline definition that a model replaces would only add checks that nothing reaches.
  void retireReplacedBodies() {
    for (Function &function : module_.functions) {
      const Role &role = casting_.roles[function.symbol];
      if (role.model.empty() || !role.isOnlyCalled)
        continue;
      function.isModel = true;
      function.values.clear();
      function.blocks.clear();
      function.switches.clear();
      function.names.clear();
      function.unsupported.clear();
      module_.symbols[function.symbol].linkage = Linkage::Internal;
      Builder out(function);
      out.block = out.addBlock();
      out.flags = static_cast<uint16_t>(Flag::InModel);
      llvm::SmallVector<ValueId> parameters;
      for (const auto [position, parameter] : llvm::enumerate(function.parameters))
        parameters.push_back(out.emit(Op::Parameter, parameter.type, {}, 0, position));
      // A call that does not fit the model is left, and must act as unseen code.
      const ValueId result = out.emit(Op::Opaque, function.result, parameters);
      out.terminate(Op::Return, function.result.isVoid() ? llvm::ArrayRef<ValueId>() : result);
    }
  }

  void expand(FunctionId id) {
    Function &function = module_.functions[id];
    Expander(module_, function, id, settings_.rules, casting_.roles, shelves_[shelfOf_[function.unit]]).run();
  }

  /// Gives a modelled function whose address is taken a body, whose checks stand where the address is taken.
  void addStandIns() {
    for (const auto &[symbol, location] : casting_.takenAt) {
      const Role &role = casting_.roles[symbol];
      if (role.model.empty() || module_.symbols[symbol].isDefined || location.file == NoId)
        continue;
      const Shelf &shelf = shelves_[shelfOf_[module_.symbols[symbol].unit]];
      const Function *model = role.isUsersModel ? nullptr : shelf.builtIn->find(role.model);
      for (const std::unique_ptr<Library> &library : shelf.users)
        if (role.isUsersModel && library->find(role.model))
          model = library->find(role.model);
      if (!model || hasFormat(*model))
        continue;
      module_.functions.push_back(standIn(symbol, *model, location));
      module_.symbols[symbol].body = module_.functions.size() - 1;
      module_.symbols[symbol].isDefined = true;
      module_.symbols[symbol].linkage = Linkage::Internal;
      expand(module_.symbols[symbol].body);
    }
  }

  Function standIn(SymbolId symbol, const Function &model, Location location) {
    const std::string &name = module_.symbols[symbol].name;
    Location end = location;
    end.column += 1;
    Site site{SiteKind::Call, location, location, end,
              rules::addText(module_, name + "(...) through a pointer")};
    Function function{symbol,          module_.symbols[symbol].unit, location, location, model.result,
                      model.parameters};
    function.isModel = true;
    Builder out(function);
    out.block = out.addBlock();
    out.location = location;
    llvm::SmallVector<ValueId> operands{
        out.emit(Op::Address, module_.targetOf(function).pointerType(), {}, 0, symbol)};
    for (const auto [position, parameter] : llvm::enumerate(function.parameters)) {
      parameter.pointee = NoId;
      operands.push_back(out.emit(Op::Parameter, parameter.type, {}, 0, position));
      site.arguments.push_back(rules::addText(module_, parameter.name));
    }
    const ValueId call = out.emit(Op::Call, function.result, operands);
    out[call].site = module_.sites.size();
    module_.sites.push_back(std::move(site));
    out.terminate(Op::Return, function.result.isVoid() ? llvm::ArrayRef<ValueId>() : call);
    return function;
  }

  Module &module_;
  const rules::Settings &settings_;
  const Catalogue &catalogue_;
  const std::vector<std::string> &features_;
  const support::Cache &cache_;
  std::vector<Problem> &problems_;
  std::vector<Shelf> shelves_;       ///< one for each target
  std::vector<uint32_t> firstUnits_; ///< by shelf
  std::vector<size_t> shelfOf_;      ///< by unit
  llvm::StringSet<> usersModels_;
  Casting casting_;
};

} // namespace

std::vector<Problem> instrument(Module &module, const rules::Settings &given, const support::Cache &cache,
                                unsigned workers) {
  rules::Settings settings = given;
  if (!settings.setuid)
    settings.rules.remove(rules::Rule::PrivilegedExec);
  std::vector<Problem> problems;
  rules::plantTagChecks(module, settings, problems);
  // With such settings, the units were lowered with their locals in memory.
  if (!settings.unions.empty())
    for (Function &function : module.functions)
      promoteLocals(function);
  if (Instrumenter(module, settings, Catalogue(), featureFlags(module, settings), cache, problems).run())
    support::forEachInParallel(module.functions.size(), workers,
                               [&](size_t id) { rules::finish(module, module.functions[id]); });
  return problems;
}

} // namespace psi::models
