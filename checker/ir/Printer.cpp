#include "checker/ir/Printer.h"

#include "checker/ir/Evaluate.h"

#include <llvm/Support/raw_ostream.h>

#include <array>

namespace psi::ir {
namespace {

constexpr std::array OpNames = {"constant",    "parameter",
                                "address",     "undefined",
                                "unknown",     "input",
                                "phi",         "select",
                                "add",         "sub",
                                "mul",         "div",
                                "rem",         "shl",
                                "shr",         "and",
                                "or",          "xor",
                                "eq",          "ne",
                                "lt",          "le",
                                "cast",        "offset",
                                "member",      "narrow",
                                "difference",  "local",
                                "begin",       "allocate",
                                "release",     "load",
                                "store",       "copy",
                                "fill",        "overwrite",
                                "is-null",     "in-bounds",
                                "room",        "object-offset",
                                "same-object", "storage-of",
                                "is-writable", "is-live",
                                "initialised", "string-length",
                                "is-input",    "fits",
                                "ghost-get",   "ghost-set",
                                "is-exact",    "mark",
                                "check",       "assume",
                                "owe",         "call",
                                "opaque",      "va-start",
                                "va-arg",      "jump",
                                "branch",      "switch",
                                "return",      "stop"};
static_assert(OpNames.size() == static_cast<size_t>(Op::Stop) + 1);

constexpr std::array FlagNames = {"volatile",     "punned",      "bit-field", "no-wrap",       "in-assertion",
                                  "in-model",     "from-input",  "non-zero",  "returns-twice", "ends-program",
                                  "synchronises", "build-omits", "const",     "assembly"};

void printQuoted(llvm::raw_ostream &out, llvm::StringRef text) {
  constexpr size_t Longest = 80;
  out << " \"";
  out.write_escaped(text.take_front(Longest)) << (text.size() > Longest ? "\"..." : "\"");
}

void printText(llvm::raw_ostream &out, const Module &module, TextId text) {
  if (text < module.texts.size())
    printQuoted(out, module.texts[text]);
}

void printSymbol(llvm::raw_ostream &out, const Module &module, SymbolId symbol) {
  out << '@' << symbol;
  if (symbol < module.symbols.size())
    (out << ':').write_escaped(module.symbols[symbol].name);
}

void printIndex(llvm::raw_ostream &out, const Module &module, const Instruction &value) {
  if (value.index == NoId)
    return;
  switch (value.op) {
  case Op::Address: printSymbol(out << ' ', module, value.index); break;
  case Op::Member:
    out << " field" << value.index;
    if (value.index < module.fields.size())
      printQuoted(out, module.fields[value.index].name);
    break;
  case Op::Unknown:
  case Op::Input:
  case Op::Local:
  case Op::Allocate:
  case Op::Overwrite:
  case Op::Opaque: printText(out, module, value.index); break;
  case Op::Check:
  case Op::Owe:
    out << " #" << value.index;
    if (value.index < module.checks.size())
      out << " rule " << static_cast<unsigned>(module.checks[value.index].rule);
    break;
  case Op::Switch: break;
  default: out << " #" << value.index;
  }
}

void printSuccessors(llvm::raw_ostream &out, const Function &function, const Block &block) {
  const Instruction &last = function.values[block.body.back()];
  for (size_t i = 0; i < block.successors.size(); ++i) {
    out << (i == 0 ? "    -> " : ", ");
    if (last.op == Op::Switch && last.index < function.switches.size() &&
        i < function.switches[last.index].size()) {
      const CaseRange &range = function.switches[last.index][i];
      out << toString(range.low) << (range.low == range.high ? "" : ".." + toString(range.high)) << ": ";
    }
    out << 'b' << block.successors[i] << (i + 1 == block.successors.size() ? "\n" : "");
  }
}

void printGlobal(llvm::raw_ostream &out, const Module &module, SymbolId id) {
  const Symbol &symbol = module.symbols[id];
  printSymbol(out << (symbol.isDefined ? "define " : "declare "), module, id);
  out << (symbol.linkage == Linkage::Internal ? " static" : "") << (symbol.isConst ? " const" : "")
      << (symbol.isWeak ? " weak" : "") << (symbol.initialiser.isUnknown ? " unknown" : "");
  if (symbol.size)
    out << " size " << *symbol.size;
  for (const Initialiser::Bytes &bytes : symbol.initialiser.bytes)
    printQuoted(out << " +" << bytes.offset, bytes.data);
  for (const Initialiser::Pointer &pointer : symbol.initialiser.pointers) {
    printSymbol(out << " +" << pointer.offset << ' ', module, pointer.symbol);
    out << '+' << pointer.addend;
  }
  for (const SymbolId candidate : symbol.candidates)
    printSymbol(out << " or ", module, candidate);
  out << '\n';
}

} // namespace

llvm::StringRef nameOf(Op op) { return OpNames[static_cast<size_t>(op)]; }

std::string toString(Type type) {
  if (type.isVoid())
    return "void";
  if (type.isPointer())
    return "ptr";
  if (type.isBoolean())
    return "bool";
  return (type.isFloat() ? "f" : type.isSigned ? "i" : "u") + std::to_string(type.bits);
}

std::string print(const Module &module, const Function &function, ValueId id) {
  std::string text;
  llvm::raw_string_ostream out(text);
  const Instruction &value = function.values[id];
  out << '%' << id << (value.type.isVoid() ? ": " : " = " + toString(value.type) + ' ') << nameOf(value.op);
  for (const ValueId operand : value.operands)
    out << " %" << operand;
  if (value.op == Op::Constant)
    out << ' ' << toString(value.imm);
  else if (value.imm != 0)
    out << " [" << toString(value.imm) << ']';
  printIndex(out, module, value);
  for (size_t bit = 0; bit < FlagNames.size(); ++bit)
    if (value.has(static_cast<Flag>(1U << bit)))
      out << ' ' << FlagNames[bit];
  if (value.location.line != 0)
    out << "  ; " << value.location.line << ':' << value.location.column;
  if (value.site < module.sites.size())
    printText(out, module, module.sites[value.site].text);
  return text;
}

std::string print(const Module &module, const Function &function) {
  std::string text;
  llvm::raw_string_ostream out(text);
  printSymbol(out << "function ", module, function.symbol);
  out << '(';
  for (const Parameter &parameter : function.parameters)
    out << (&parameter == function.parameters.data() ? "" : ", ") << toString(parameter.type) << ' '
        << parameter.name;
  out << (function.isVariadic ? ", ...) " : ") ") << toString(function.result) << '\n';
  for (const std::string &construct : function.unsupported)
    out << "  unsupported: " << construct << '\n';
  for (BlockId id = 0; id < function.blocks.size(); ++id) {
    const Block &block = function.blocks[id];
    out << "  b" << id << (block.predecessors.empty() ? ":" : ": from");
    for (const BlockId from : block.predecessors)
      out << " b" << from;
    out << '\n';
    for (const ValueId value : block.body)
      out << "    " << print(module, function, value) << '\n';
    if (!block.body.empty())
      printSuccessors(out, function, block);
  }
  return text;
}

std::string print(const Module &module) {
  std::string text;
  llvm::raw_string_ostream out(text);
  for (SymbolId id = 0; id < module.symbols.size(); ++id)
    if (module.symbols[id].body == NoId)
      printGlobal(out, module, id);
  for (const Function &function : module.functions)
    out << '\n' << print(module, function);
  return text;
}

} // namespace psi::ir
