// run-ir [--in-memory] [--print] [--verify] FLAGS... FILE: lowers a C program and interprets its main.
//
// The program must be correct, so a Mark whose operation would fault means that the lowering is wrong.
// --in-memory skips the promotion of locals; --print and --verify stop before the program runs.
#include "checker/frontend/Frontend.h"
#include "checker/interpreter/Machine.h"
#include "checker/ir/Printer.h"
#include "checker/ir/Verifier.h"

#include <llvm/ADT/STLExtras.h>

#include <cstdio>

using namespace psi;
using interpreter::Machine;
using interpreter::Value;

namespace {

constexpr uint64_t MostSteps = 200'000'000;
constexpr int TooLong = 3;

/// Just enough of a C library for the test programs.
class Library : public interpreter::Environment {
public:
  Value callUnseen(Machine &machine, const ir::Instruction &call, ir::SymbolId callee,
                   llvm::ArrayRef<Value> arguments) override {
    if (call.op == ir::Op::Opaque)
      return {};
    const std::string name = callee == ir::NoId ? "a bad pointer" : machine.module().symbols[callee].name;
    if (name == "printf")
      print(machine, arguments);
    else if (name == "memcpy")
      machine.memory().copy(arguments[0], arguments[1], arguments[2].bits);
    else if (name == "memset")
      machine.memory().fill(arguments[0], ir::Type::integer(8, false), arguments[1].bits, arguments[2].bits);
    else
      complain(machine, call, "call to " + name);
    return arguments.empty() || name == "printf" ? Value{} : arguments[0];
  }

  void reached(Machine &machine, const ir::Instruction &mark) override {
    const ir::Site &site = machine.module().sites[mark.site];
    bool holds = true;
    if (site.kind == ir::SiteKind::Assertion || site.kind == ir::SiteKind::ReadLocal) {
      holds = machine[mark.operands[0]].bits != 0;
    } else if (site.kind == ir::SiteKind::Access) {
      const Value &address = machine[mark.operands[1]];
      holds = machine.memory().inBounds(address, site.offset + site.size) &&
              machine.memory()[address.object].isLive;
    }
    if (!holds)
      complain(machine, mark, machine.module().texts[site.text]);
  }

  void complain(const Machine &machine, const ir::Instruction &where, const std::string &what) {
    std::fprintf(stderr, "%s:%u: %s\n", machine.module().nameOf(machine.function()).c_str(),
                 where.location.line, what.c_str());
    ++complaints;
  }

  unsigned complaints = 0;

private:
  /// Knows %s, and %d, %u, %x and %X with any length.
  static void print(Machine &machine, llvm::ArrayRef<Value> arguments) {
    const std::string format = machine.memory().readString(arguments.front());
    for (size_t at = 0; at < format.size(); ++at) {
      if (format[at] != '%' || arguments.size() < 2) {
        std::putchar(format[at]);
        continue;
      }
      at = std::min(format.find_first_of("sduxX", at), format.size());
      arguments = arguments.drop_front();
      if (format[at] == 's')
        std::fputs(machine.memory().readString(arguments.front()).c_str(), stdout);
      else
        std::printf((std::string("%ll") + format[at]).c_str(),
                    static_cast<long long>(arguments.front().bits));
    }
  }
};

int interpret(const ir::Module &module) {
  const auto main =
      llvm::find_if(module.symbols, [](const ir::Symbol &symbol) { return symbol.name == "main"; });
  if (main == module.symbols.end() || main->body == ir::NoId) {
    std::fputs("the program has no main\n", stderr);
    return 2;
  }
  Library library;
  Machine machine(module, main->body, library);
  machine.start({Value{1}});
  const interpreter::Status status = machine.run(MostSteps);
  if (status == interpreter::Status::Running)
    return TooLong;
  if (status != interpreter::Status::Returned)
    library.complain(machine, machine.instruction(), "stopped: " + machine.problem().str());
  return library.complaints == 0 && machine.result().bits == 0 ? 0 : 1;
}

} // namespace

int main(int count, char **given) {
  frontend::Request request;
  request.arguments.assign(given, given + count);
  request.arguments[0] = "clang";
  const auto takeOption = [&](const char *name) { return std::erase(request.arguments, name) > 0; };
  request.promoteLocals = !takeOption("--in-memory");
  const bool prints = takeOption("--print");
  const bool onlyVerifies = takeOption("--verify");

  const frontend::Result result = frontend::lower(request);
  if (!result.module) {
    std::fprintf(stderr, "%s\n", result.error.c_str());
    return 2;
  }
  if (prints)
    std::fputs(ir::print(*result.module).c_str(), stdout);
  if (const std::string fault = ir::verify(*result.module); !fault.empty()) {
    std::fprintf(stderr, "%s\n", fault.c_str());
    return 2;
  }
  if (onlyVerifies)
    for (const ir::Function &function : result.module->functions)
      std::printf("%s: %s\n", result.module->nameOf(function).c_str(),
                  function.unsupported.empty() ? "whole" : function.unsupported.front().c_str());
  return prints || onlyVerifies ? 0 : interpret(*result.module);
}
