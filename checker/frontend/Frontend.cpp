#include "checker/frontend/Frontend.h"

#include "checker/frontend/AssertMacro.h"
#include "checker/frontend/FileStates.h"
#include "checker/frontend/Limits.h"
#include "checker/frontend/Unit.h"

#include <clang/AST/ASTConsumer.h>
#include <clang/Basic/DiagnosticSema.h>
#include <clang/Basic/Version.h>
#include <clang/Frontend/CompilerInstance.h>
#include <clang/Frontend/FrontendAction.h>
#include <clang/Frontend/Utils.h>
#include <clang/Lex/Preprocessor.h>
#include <clang/Lex/PreprocessorOptions.h>
#include <llvm/Support/Path.h>
#include <llvm/Support/thread.h>
#include <llvm/Support/xxhash.h>

#include <dlfcn.h>
#include <set>

using namespace clang;

namespace psi::frontend {
namespace {

/// "file:line:col" of the outermost macro use, which stays the same from one parse to the next.
std::string positionOf(const SourceManager &sources, SourceLocation location) {
  const PresumedLoc place = sources.getPresumedLoc(location, false);
  if (place.isInvalid())
    return {};
  return (llvm::Twine(place.getFilename()) + ":" + llvm::Twine(place.getLine()) + ":" +
          llvm::Twine(place.getColumn()))
      .str();
}

class ErrorLog : public DiagnosticConsumer {
public:
  void HandleDiagnostic(DiagnosticsEngine::Level level, const Diagnostic &diagnostic) override {
    // GCC has registers that Clang lacks, such as the "vfpcc" of ARM's headers, and psi follows none.
    if (level < DiagnosticsEngine::Error || diagnostic.getID() == diag::err_asm_unknown_register_name)
      return;
    ++NumErrors;
    std::string position;
    if (diagnostic.hasSourceManager() && diagnostic.getLocation().isValid()) {
      const SourceManager &sources = diagnostic.getSourceManager();
      positions.insert(positionOf(sources, diagnostic.getLocation()));
      position = positionOf(sources, sources.getFileLoc(diagnostic.getLocation())) + ": ";
    }
    if (!first.empty())
      return;
    isFatal = level == DiagnosticsEngine::Fatal;
    llvm::SmallString<128> message;
    diagnostic.FormatDiagnostic(message);
    first = position + "error: " + message.c_str();
  }

  std::string first;
  bool isFatal = false; ///< the first: a missing header, or a limit
  std::set<std::string> positions;
};

/// Notes the paths that were looked at, since a header that comes or goes at one would change the result.
class WatchedFiles : public llvm::vfs::ProxyFileSystem {
public:
  using ProxyFileSystem::ProxyFileSystem;

  llvm::ErrorOr<llvm::vfs::Status> status(const Twine &path) override {
    return noted(path, ProxyFileSystem::status(path));
  }
  llvm::ErrorOr<std::unique_ptr<llvm::vfs::File>> openFileForRead(const Twine &path) override {
    return noted(path, ProxyFileSystem::openFileForRead(path));
  }

  std::set<std::string> missing;
  std::set<std::string> found;

private:
  template <typename Outcome> Outcome noted(const Twine &path, Outcome outcome) {
    if (outcome || outcome.getError() == std::errc::no_such_file_or_directory) {
      llvm::SmallString<256> absolute;
      path.toVector(absolute);
      makeAbsolute(absolute);
      llvm::sys::path::remove_dots(absolute);
      (outcome ? found : missing).emplace(absolute.str());
    }
    return outcome;
  }
};

/// How one parse treats `assert`, and what it found.
struct AssertPolicy {
  bool replaces = true;
  std::set<std::string> leftOut; ///< positions of assertions that do not compile under NDEBUG
  std::set<std::string> revived; ///< positions of those that NDEBUG would have removed
  bool wasReplaced = false;
};

/// Replaces the C library's `assert` with one of a known shape that keeps its condition under NDEBUG. The
/// program's own `#ifdef NDEBUG` is left as the build has it.
class AssertReplacer : public PPCallbacks {
public:
  AssertReplacer(Preprocessor &preprocessor, AssertPolicy &policy)
      : preprocessor(preprocessor), policy(policy) {
    preprocessor.setPredefines(
        ("void " + KeptAssertion + "(void), " + OmittedAssertion + "(void);\n" +
         "#define __psi_kept(...) ((__VA_ARGS__) ? (void)0 : " + KeptAssertion + "())\n" +
         "#define __psi_revived(...) ((__VA_ARGS__) ? (void)0 : " + OmittedAssertion + "())\n" +
         "#define __psi_left_out(...) ((void)0)\n" +
         "#define __psi_omitted(...) __psi_this_use(__VA_ARGS__)\n" + preprocessor.getPredefines())
            .str());
  }

  void MacroDefined(const Token &name, const MacroDirective *directive) override {
    if (name.getIdentifierInfo()->getName() != "assert" || !directive->getMacroInfo()->isFunctionLike())
      return;
    if (llvm::sys::path::filename(preprocessor.getSourceManager().getFilename(name.getLocation())) !=
        "assert.h")
      return;
    policy.wasReplaced = true;
    const bool isOmitted = preprocessor.isMacroDefined("NDEBUG");
    omitted = macro("__psi_omitted");
    define("assert", isOmitted ? omitted : macro("__psi_kept"), name.getLocation());
  }

  void MacroExpands(const Token &name, const MacroDefinition &definition, SourceRange,
                    const MacroArgs *) override {
    if (definition.getMacroInfo() != omitted)
      return;
    const std::string position = positionOf(preprocessor.getSourceManager(), name.getLocation());
    policy.revived.insert(position);
    define("__psi_this_use", macro(policy.leftOut.contains(position) ? "__psi_left_out" : "__psi_revived"),
           omitted->getDefinitionLoc());
  }

private:
  MacroInfo *macro(StringRef name) { return preprocessor.getMacroInfo(preprocessor.getIdentifierInfo(name)); }
  void define(StringRef name, MacroInfo *meaning, SourceLocation location) {
    preprocessor.appendDefMacroDirective(preprocessor.getIdentifierInfo(name), meaning, location);
  }

  Preprocessor &preprocessor;
  AssertPolicy &policy;
  MacroInfo *omitted = nullptr;
};

class LoweringAction : public ASTFrontendAction {
public:
  LoweringAction(const Request &request, AssertPolicy &policy, Result &result)
      : request(request), policy(policy), result(result) {}

private:
  std::unique_ptr<ASTConsumer> CreateASTConsumer(CompilerInstance &compiler, StringRef) override {
    enforceLimits(compiler.getPreprocessor());
    if (policy.replaces)
      compiler.getPreprocessor().addPPCallbacks(
          std::make_unique<AssertReplacer>(compiler.getPreprocessor(), policy));
    return std::make_unique<ASTConsumer>();
  }

  void EndSourceFileAction() override {
    CompilerInstance &compiler = getCompilerInstance();
    listFilesRead(compiler.getSourceManager());
    if (compiler.getDiagnosticClient().getNumErrors() > 0)
      return;
    const CodeGenOptions &build = compiler.getCodeGenOpts();
    const UnitOptions options{!build.RelaxedAliasing, !build.NoCommon, request.promoteLocals};
    UnitLowering lowering(compiler.getASTContext(), options);
    result.module = lowering.run();
    result.notes = std::move(lowering.notes);
  }

  void listFilesRead(const SourceManager &sources) {
    for (auto file = sources.fileinfo_begin(); file != sources.fileinfo_end(); ++file) {
      const std::optional<StringRef> text = file->second->getBufferDataIfLoaded();
      llvm::SmallString<256> path(file->first.getName());
      sources.getFileManager().makeAbsolutePath(path);
      llvm::sys::path::remove_dots(path);
      const bool isVirtual = llvm::any_of(request.virtualFiles, [&](const VirtualFile &other) {
        return text && text->data() == other.text.data();
      });
      if (text && !isVirtual)
        result.filesRead.push_back({path.str().str(), llvm::xxh3_64bits(*text)});
    }
  }

  const Request &request;
  AssertPolicy &policy;
  Result &result;
};

/// The request's arguments without those for which Clang's driver itself writes a file.
std::vector<const char *> driverArguments(const Request &request, const std::string &resources) {
  std::vector<const char *> arguments{request.arguments.front().c_str()};
  if (!resources.empty())
    arguments.insert(arguments.end(), {"-resource-dir", resources.c_str()}); // a later one wins
  for (size_t at = 1; at < request.arguments.size(); ++at) {
    const StringRef argument = request.arguments[at];
    if (argument == "-MJ" || argument == "-gen-cdb-fragment-path")
      ++at;
    else if (!argument.starts_with("-MJ") && !argument.ltrim('-').starts_with("save-temps"))
      arguments.push_back(argument.data());
  }
  return arguments;
}

/// Leaves only what decides the meaning of the source.
void restrictToParsing(CompilerInvocation &invocation) {
  DiagnosticOptions &diagnostics = invocation.getDiagnosticOpts();
  diagnostics.Warnings = {"no-everything"}; // also those that Clang, unlike older compilers, makes errors
  diagnostics.Remarks.clear();
  diagnostics.IgnoreWarnings = true;
  diagnostics.Pedantic = diagnostics.PedanticErrors = diagnostics.ShowCarets = false;
  diagnostics.VerifyDiagnostics = false;
  diagnostics.ErrorLimit = 1000;
  diagnostics.DiagnosticLogFile.clear();
  diagnostics.DiagnosticSerializationFile.clear();
  invocation.getDependencyOutputOpts() = DependencyOutputOptions();
  invocation.getFrontendOpts().DisableFree = false;
  invocation.getFrontendOpts().StatsFile.clear();
  invocation.getHeaderSearchOpts().Verbose = false;
  invocation.getPreprocessorOpts().ImplicitPCHInclude.clear();
  invocation.getPreprocessorOpts().addMacroUndef("_FORTIFY_SOURCE"); // its wrappers hide the calls
  if (std::optional<uint64_t> &time = invocation.getPreprocessorOpts().SourceDateEpoch; !time)
    time = 0; // no verdict may depend on the hour
  LangOptions &language = invocation.getLangOpts();
  language.SpellChecking = language.Modules = language.ImplicitModules = false;
  language.OpenMP = language.OpenMPSimd = 0;
  language.BracketDepth = DeepestBrackets;
}

void listPathsFound(std::set<std::string> found, Result &result) {
  for (const std::string &path : found)
    result.pathsFound.push_back({path, identityOf(path)});
  for (const FileRead &file : result.filesRead)
    found.erase(file.path);
  // Clang lists a file under the first of its names alone.
  for (const std::string &path : found)
    if (const std::optional<uint64_t> hash = hashOfFile(path))
      result.filesRead.push_back({path, *hash});
  llvm::sort(result.filesRead, [](const FileRead &a, const FileRead &b) { return a.path < b.path; });
}

class Compilation {
public:
  explicit Compilation(const Request &request) : request(request) {}

  Result run() {
    if (const std::string error = prepare(); !error.empty())
      return {.error = error};
    AssertPolicy policy;
    ErrorLog errors;
    Result result = parse(policy, errors);
    if (result.module || !policy.wasReplaced || errors.isFatal)
      return result;

    // An assertion may name what is only declared without NDEBUG.
    std::set_intersection(errors.positions.begin(), errors.positions.end(), policy.revived.begin(),
                          policy.revived.end(), std::inserter(policy.leftOut, policy.leftOut.end()));
    if (!policy.leftOut.empty()) {
      result = parse(policy, errors);
      for (const std::string &position : policy.leftOut)
        result.notes.push_back(position +
                               ": this assertion does not compile under NDEBUG and is not checked");
      if (result.module)
        return result;
    }
    policy.replaces = false;
    result = parse(policy, errors);
    if (result.module && !policy.revived.empty())
      result.notes.emplace_back("the assertions do not compile under NDEBUG and are not checked");
    return result;
  }

private:
  /// Returns what is wrong with the command, if anything.
  std::string prepare() {
    if (request.arguments.empty())
      return "error: the compile command is empty";
    files = new llvm::vfs::OverlayFileSystem(llvm::vfs::createPhysicalFileSystem().release());
    if (!request.directory.empty())
      if (const std::error_code failure = files->setCurrentWorkingDirectory(request.directory))
        return "error: cannot enter '" + request.directory + "': " + failure.message();
    if (!request.virtualFiles.empty()) {
      const auto memory = llvm::makeIntrusiveRefCnt<llvm::vfs::InMemoryFileSystem>();
      files->pushOverlay(memory);
      for (const VirtualFile &file : request.virtualFiles)
        memory->addFile(file.path, 0, llvm::MemoryBuffer::getMemBuffer(file.text, file.path));
    }

    ErrorLog errors;
    CreateInvocationOptions options;
    options.VFS = files;
    options.Diags = CompilerInstance::createDiagnostics(new DiagnosticOptions, &errors, false);
    options.Diags->setIgnoreAllWarnings(true);
    const std::string resources = resourceDirectory();
    invocation = createInvocation(driverArguments(request, resources), options);
    if (!errors.first.empty())
      return errors.first;
    if (!invocation || invocation->getFrontendOpts().Inputs.size() != 1)
      return "error: the command does not compile exactly one file";
    const FrontendInputFile &input = invocation->getFrontendOpts().Inputs.front();
    if (input.getKind().getLanguage() != Language::C || !input.isFile() || input.getFile() == "-")
      return "error: the command does not compile a C file";
    const llvm::ErrorOr<llvm::vfs::Status> status = files->status(input.getFile());
    if (!status)
      return "error: cannot read '" + input.getFile().str() + "': " + status.getError().message();
    if (status->getSize() > LargestFileMebibytes << 20)
      return "error: the file has more than " + std::to_string(LargestFileMebibytes) +
             " MiB, which is beyond psi's limit";
    restrictToParsing(*invocation);
    return {};
  }

  Result parse(AssertPolicy &policy, ErrorLog &errors) const {
    errors.clear();
    errors.first.clear();
    Result result;
    CompilerInstance compiler;
    compiler.setInvocation(std::make_shared<CompilerInvocation>(*invocation));
    compiler.createDiagnostics(&errors, false);
    const auto watched = llvm::makeIntrusiveRefCnt<WatchedFiles>(files);
    compiler.createFileManager(watched);
    LoweringAction action(request, policy, result);
    compiler.ExecuteAction(action);
    result.filesMissing.assign(watched->missing.begin(), watched->missing.end());
    listPathsFound(watched->found, result);
    if (!result.module)
      result.error = errors.first.empty() ? "error: Clang could not parse the file" : errors.first;
    return result;
  }

  const Request &request;
  llvm::IntrusiveRefCntPtr<llvm::vfs::OverlayFileSystem> files;
  std::unique_ptr<CompilerInvocation> invocation;
};

} // namespace

Result lower(const Request &request) {
  Result result;
  llvm::thread(std::optional<unsigned>(StackBytes), [&] { result = Compilation(request).run(); }).join();
  return result;
}

Result lowerText(std::string text, const std::vector<std::string> &flags, const std::string &path) {
  Request request;
  request.arguments = {"clang"};
  request.arguments.insert(request.arguments.end(), flags.begin(), flags.end());
  request.arguments.push_back(path);
  request.virtualFiles.push_back({path, std::move(text)});
  return lower(request);
}

std::string resourceDirectory() {
  // The headers belong to the Clang library that is loaded, wherever psi itself is installed.
  llvm::SmallString<256> beside;
  Dl_info library;
  if (dladdr(reinterpret_cast<void *>(&getClangFullVersion), &library) != 0 &&
      !llvm::sys::fs::real_path(library.dli_fname, beside)) {
    llvm::sys::path::remove_filename(beside);
    llvm::sys::path::append(beside, "clang", CLANG_VERSION_MAJOR_STRING);
  }
  for (const StringRef folder : {beside.str(), StringRef(PSI_RESOURCE_DIRECTORY)})
    if (!folder.empty() && llvm::sys::fs::exists(folder + "/include/stddef.h"))
      return folder.str();
  return {};
}

} // namespace psi::frontend
