#include "checker/models/Roles.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/ADT/StringSwitch.h>

namespace psi::models {

using namespace ir;
using llvm::StringRef;

namespace {

constexpr llvm::StringLiteral AssertionHandlers[] = {
    "__assert_fail", "__assert_perror_fail", "__assert", "__assert2",
    "__assert_func", "__assert_rtn",         "_assert",  "_wassert"};

constexpr llvm::StringLiteral ErrnoLocators[] = {"__errno_location", "__errno", "__error"};
constexpr std::array<llvm::StringLiteral, 3> StandardStreams = {"stdin", "stdout", "stderr"};

/// Variables of the library, and the models that may change them.
struct LibraryState {
  StringRef variables;
  StringRef models;
};
constexpr LibraryState LibraryStates[] = {{"timezone __timezone daylight __daylight tzname __tzname",
                                           "localtime localtime_r mktime ctime ctime_r strftime wcsftime "
                                           "syslog vsyslog"},
                                          {"environ __environ", "setenv unsetenv"},
                                          {"error_message_count error_print_progname", "error"}};

StringRef nameAt(const Module &module, const Instruction &address) {
  return address.op == Op::Address && !module.symbols[address.index].isDefined
             ? StringRef(module.symbols[address.index].name)
             : "";
}

/// Whether a pointer to errno is used for more than an access before the next call.
bool keepsErrnoPointer(const Module &module, const Function &function) {
  const auto isPointer = [&](ValueId id) {
    const Instruction &value = function.values[id];
    return value.op == Op::Call &&
           llvm::is_contained(ErrnoLocators, nameAt(module, function.values[value.operands[0]]));
  };
  for (const Block &block : function.blocks) {
    llvm::SmallVector<ValueId, 2> recent;
    for (const ValueId id : block.body) {
      const Instruction &user = function.values[id];
      for (const auto [position, operand] : llvm::enumerate(user.operands)) {
        const bool isAccess = position == 0 && (user.op == Op::Load || user.op == Op::Store);
        if (user.op != Op::Mark && isPointer(operand) && !(isAccess && llvm::is_contained(recent, operand)))
          return true;
      }
      if (isPointer(id))
        recent.push_back(id);
      else if (user.op == Op::Call)
        recent.clear();
    }
  }
  return false;
}

/// A bit for each standard stream that goes anywhere but into a comparison, or a call that leaves it open.
int findClosableStreams(const Module &module) {
  int streams = 0;
  for (const Function &function : module.functions)
    for (const Instruction &user : function.values)
      for (const ValueId operand : user.operands) {
        const Instruction &load = function.values[operand];
        if (load.op != Op::Load || user.op == Op::Eq || user.op == Op::Ne || user.op == Op::Mark)
          continue;
        const auto *stream = llvm::find(StandardStreams, nameAt(module, function.values[load.operands[0]]));
        if (stream == StandardStreams.end())
          continue;
        const Instruction &callee = function.values[user.operands[0]];
        const StringRef name = user.op == Op::Call ? nameAt(module, callee) : "";
        if (name.empty() || !module.symbols[callee.index].candidates.empty() ||
            llvm::is_contained({"fclose", "pclose"}, name) || name.starts_with("freopen"))
          streams |= 1 << (stream - StandardStreams.begin());
      }
  return streams;
}

class Director {
public:
  Director(Module &module, const Catalogue &catalogue, std::vector<rules::Problem> &problems)
      : module_(module), catalogue_(catalogue), problems_(problems) {
    casting.roles.resize(module.symbols.size());
    findTakenAddresses();
  }

  Casting casting;

  void followSettings(const rules::Settings &settings) {
    for (const rules::NamedSetting &handler : settings.asserts)
      forFunction(handler.name, "asserts", handler.line, [](Role &role) { role.reportsAssertion = true; });
    // Entries that share a function share their lock, or their kind of block.
    llvm::StringMap<SymbolId> locks;
    for (const rules::LockSetting &pair : settings.locks) {
      const SymbolId lock = locks.contains(pair.acquire)   ? locks[pair.acquire]
                            : locks.contains(pair.release) ? locks[pair.release]
                                                           : addLock(pair.acquire);
      locks[pair.acquire] = locks[pair.release] = lock;
      forFunction(pair.acquire, "locks", pair.line, [&](Role &role) { role.acquires = lock; });
      forFunction(pair.release, "locks", pair.line, [&](Role &role) { role.releases = lock; });
      need({"__psi_before_lock", "__psi_after_lock", "__psi_before_unlock", "__psi_after_unlock"});
    }
    llvm::StringMap<uint8_t> kinds;
    kinds["free"] = kinds["malloc"] = static_cast<uint8_t>(Storage::Heap);
    unsigned next = static_cast<unsigned>(Storage::Custom);
    for (const rules::AllocatorSetting &pair : settings.allocators) {
      uint8_t kind = std::max(kinds.lookup(pair.allocate), kinds.lookup(pair.release));
      if (kind == 0)
        kind = std::min<unsigned>(next++, UINT8_MAX);
      kinds[pair.allocate] = kinds[pair.release] = kind;
      forFunction(pair.allocate, "allocators", pair.line, [&](Role &role) { role.allocates = kind; });
      forFunction(pair.release, "allocators", pair.line, [&](Role &role) { role.frees = kind; });
      need({"__psi_fresh_result", "__psi_before_release"});
    }
  }

  void findModels(const llvm::StringSet<> &usersModels) {
    for (SymbolId id = 0; id < casting.roles.size(); ++id) {
      const Symbol &symbol = module_.symbols[id];
      Role &role = casting.roles[id];
      role.isOnlyCalled = !casting.takenAt.contains(id);
      if (symbol.kind == Symbol::Kind::Function)
        castFunction(symbol, role, usersModels);
      else if (symbol.kind == Symbol::Kind::Variable && !symbol.isDefined && role.isOnlyCalled)
        castVariable(symbol, role);
    }
    findChangesOfState();
  }

private:
  void need(std::initializer_list<StringRef> names) {
    for (const StringRef name : names)
      casting.needed.push_back(name.str());
  }

  void findChangesOfState() {
    const bool keepsErrno = llvm::any_of(
        module_.functions, [&](const Function &function) { return keepsErrnoPointer(module_, function); });
    llvm::StringSet<> changers;
    for (const Symbol &symbol : module_.symbols)
      if (symbol.kind == Symbol::Kind::Variable && !symbol.isDefined)
        for (const auto &[variables, models] : LibraryStates)
          if (llvm::is_contained(llvm::split(variables, ' '), symbol.name))
            for (const StringRef model : llvm::split(models, ' '))
              changers.insert(model);
    for (Role &role : casting.roles) {
      role.changesErrno = keepsErrno && (role.isPure || !role.model.empty());
      role.changesVariables = !role.isUsersModel && changers.contains(role.model);
    }
    if (keepsErrno || !changers.empty())
      need({"__psi_change_errno", "__psi_change_variables"});
  }

  /// A function's address escapes unless it is called, and a variable's unless it is loaded from.
  void findTakenAddresses() {
    for (const Function &function : module_.functions)
      for (const Block &block : function.blocks)
        for (const ValueId id : block.body) {
          const Instruction &user = function.values[id];
          for (const ValueId operand :
               llvm::drop_begin(user.operands, user.op == Op::Call || user.op == Op::Load))
            if (function.values[operand].op == Op::Address)
              casting.takenAt.emplace(function.values[operand].index,
                                      user.location.file == NoId ? function.location : user.location);
        }
    for (const Symbol &symbol : module_.symbols)
      for (const Initialiser::Pointer &pointer : symbol.initialiser.pointers)
        casting.takenAt.emplace(pointer.symbol, symbol.location);
  }

  void forFunction(const std::string &name, StringRef key, unsigned line,
                   llvm::function_ref<void(Role &)> change) {
    bool isFound = false;
    for (SymbolId id = 0; id < casting.roles.size(); ++id) {
      if (module_.symbols[id].kind != Symbol::Kind::Function || module_.symbols[id].name != name)
        continue;
      isFound = true;
      change(casting.roles[id]);
    }
    if (!isFound)
      problems_.push_back({false, line,
                           "'" + key.str() + "' names '" + name +
                               "', but the program neither defines nor calls such a function"});
  }

  SymbolId addLock(const std::string &acquire) {
    Symbol &lock = module_.symbols.emplace_back();
    lock.name = "the lock of " + acquire;
    lock.linkage = Linkage::Internal;
    lock.isDefined = true;
    lock.size = 1;
    return module_.symbols.size() - 1;
  }

  void castVariable(const Symbol &symbol, Role &role) {
    role.standardStream = llvm::StringSwitch<StringRef>(symbol.name)
                              .Case("stdin", "__psi_stdin")
                              .Case("stdout", "__psi_stdout")
                              .Case("stderr", "__psi_stderr")
                              .Default("");
    need({role.standardStream});
  }

  void castFunction(const Symbol &symbol, Role &role, const llvm::StringSet<> &usersModels) {
    role.reportsAssertion |= !symbol.isDefined && llvm::is_contained(AssertionHandlers, symbol.name);
    if (!symbol.isDefined && symbol.attributes.returnsFresh)
      need({"__psi_fresh_result"});
    if (role.reportsAssertion || role.acquires != NoId || role.releases != NoId)
      return;
    const bool isLinux = symbol.location.file != NoId &&
                         StringRef(module_.files[symbol.location.file]).contains("/include/linux/");
    // The C library's headers define some of its functions inline. Those are not the project's own.
    const bool isOwn =
        symbol.body != NoId ? !module_.functions[symbol.body].inSystemHeader : !symbol.candidates.empty();
    if (isLinux && !catalogue_.kernelModelOf(symbol.name).empty()) {
      role.model = catalogue_.kernelModelOf(symbol.name);
    } else if (isOwn) {
      return;
    } else if (const auto own = usersModels.find(symbol.name); own != usersModels.end()) {
      role.model = own->getKey();
      role.isUsersModel = true;
      return;
    } else if (symbol.inSystemHeader || !catalogue_.isEveryday(symbol.name)) {
      role.model = catalogue_.modelOf(symbol.name);
      role.isPure = catalogue_.isPure(symbol.name);
    }
    if (role.model.empty())
      return;
    role.takesMoreArguments =
        symbol.inSystemHeader || StringRef(symbol.name).starts_with("__") || role.model.starts_with("linux_");
    need({role.model});
    needHelpers(symbol.name, role);
  }

  void needHelpers(StringRef name, Role &role) {
    const bool scans = catalogue_.mentions(role.model, "scanned");
    if (scans || catalogue_.mentions(role.model, "printed"))
      need({"__psi_computed_format", "__psi_print_string", "__psi_print_count", "__psi_print_any_count",
            "__psi_print_apart", "__psi_print_nul"});
    if (scans)
      need({"__psi_scan_result", "__psi_scan_integer", "__psi_scan_opaque", "__psi_scan_position",
            "__psi_scan_text", "__psi_scan_allocated"});
    role.table = llvm::StringSwitch<Role::Table>(name)
                     .Case("__ctype_b_loc", Role::Table::Classes)
                     .Case("__ctype_tolower_loc", Role::Table::LowerCase)
                     .Case("__ctype_toupper_loc", Role::Table::UpperCase)
                     .Default(Role::Table::None);
    if (role.table == Role::Table::Classes)
      need({"__psi_class_table", "__psi_in_class"});
    else if (role.table != Role::Table::None)
      need({"__psi_case_table", "tolower", "toupper"});
  }

  Module &module_;
  const Catalogue &catalogue_;
  std::vector<rules::Problem> &problems_;
};

bool holdsKind(const Module &module, RecordId record, uint64_t offset, unsigned depth = 16) {
  if (record == NoId || depth == 0 || module.records[record].size == 0)
    return false;
  offset %= module.records[record].size;
  return llvm::any_of(module.records[record].fields, [&](FieldId id) {
    const Field &field = module.fields[id];
    return offset >= field.offset && offset < field.offset + field.size &&
           (field.name == "__kind" || holdsKind(module, field.nested, offset - field.offset, depth - 1));
  });
}

/// Whether the program sets the `__kind` of one of glibc's mutexes, as its recursive initialiser does.
bool setsMutexKind(const Module &module) {
  if (llvm::none_of(module.fields, [](const Field &field) { return field.name == "__kind"; }))
    return false;
  for (const Symbol &symbol : module.symbols)
    for (const Initialiser::Bytes &run : symbol.initialiser.bytes)
      for (size_t i = 0; symbol.record != NoId && i < run.data.size(); ++i)
        if (run.data[i] == 1 && holdsKind(module, symbol.record, run.offset + i))
          return true;
  for (const Function &function : module.functions)
    for (const Instruction &store : function.values) {
      if (store.op != Op::Store)
        continue;
      const Instruction &member = function.values[store.operands[0]];
      const Instruction &kind = function.values[store.operands[1]];
      if (member.op == Op::Member && module.fields[member.index].name == "__kind" && kind.imm != 0)
        return true;
    }
  return false;
}

} // namespace

Casting assignRoles(Module &module, const Catalogue &catalogue, const rules::Settings &settings,
                    const llvm::StringSet<> &usersModels, std::vector<rules::Problem> &problems) {
  Director director(module, catalogue, problems);
  director.followSettings(settings);
  director.findModels(usersModels);
  llvm::erase(director.casting.needed, "");
  return std::move(director.casting);
}

std::vector<std::string> featureFlags(const Module &module, const rules::Settings &settings) {
  const auto calls = [&](std::initializer_list<StringRef> names) {
    return llvm::any_of(module.symbols, [&](const Symbol &symbol) {
      return symbol.kind == Symbol::Kind::Function && llvm::is_contained(names, symbol.name);
    });
  };
  const auto flag = [](const std::string &name, int value) {
    return "-DPSI_" + name + "=" + std::to_string(value);
  };
  return {flag("ERRNO", calls({"__errno_location", "__errno", "__error"})),
          flag("STREAM_STATE", calls({"feof", "ferror", "feof_unlocked", "ferror_unlocked"})),
          flag("RECURSIVE", setsMutexKind(module) ? 2 : calls({"pthread_mutexattr_settype", "mtx_init"})),
          flag("CLOSES_STANDARD", calls({"fclose", "pclose"}) ? findClosableStreams(module) : 0),
          flag("FDOPEN", calls({"fdopen", "fdopendir"})),
          flag("CLOSES", calls({"close"})),
          flag("MEMORY_STREAMS",
               calls({"open_memstream", "open_wmemstream", "fmemopen", "fopencookie", "funopen"})),
          flag("SETUID", settings.setuid)};
}

} // namespace psi::models
