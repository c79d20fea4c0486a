#include "checker/rules/TagCondition.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringExtras.h>

namespace psi::rules {

using namespace ir;

namespace {

bool appendField(const Module &module, RecordId record, llvm::StringRef name, MemberPath &path) {
  for (const FieldId id : module.records[record].fields) {
    const Field &field = module.fields[id];
    path.push_back(id);
    if (field.name == name ||
        (field.name.empty() && field.nested != NoId && appendField(module, field.nested, name, path)))
      return true;
    path.pop_back();
  }
  return false;
}

struct Operator {
  llvm::StringLiteral spelling;
  unsigned precedence;
  Op op;
  bool swaps = false;
  bool isLogical = false;
};

/// Longer spellings come first.
constexpr Operator Operators[] = {
    {"||", 1, Op::Or, false, true},
    {"&&", 2, Op::And, false, true},
    {"==", 6, Op::Eq},
    {"!=", 6, Op::Ne},
    {"<<", 8, Op::Shl},
    {">>", 8, Op::Shr},
    {"<=", 7, Op::Le},
    {">=", 7, Op::Le, true},
    {"<", 7, Op::Lt},
    {">", 7, Op::Lt, true},
    {"|", 3, Op::Or},
    {"^", 4, Op::Xor},
    {"&", 5, Op::And},
    {"+", 9, Op::Add},
    {"-", 9, Op::Sub},
    {"*", 10, Op::Mul},
};

} // namespace

std::optional<MemberPath> findMember(const Module &module, RecordId record, llvm::StringRef path) {
  MemberPath found;
  for (const llvm::StringRef name : llvm::split(path, '.')) {
    if (record == NoId || name.trim().empty() || !appendField(module, record, name.trim(), found))
      return std::nullopt;
    const Field &field = module.fields[found.back()];
    record = field.isArray ? NoId : field.nested;
  }
  return found;
}

class TagCondition::Parser {
public:
  Parser(const Module &module, RecordId record, llvm::StringRef text)
      : module_(module), record_(record), rest_(text) {}

  llvm::Expected<TagCondition> run() {
    const size_t root = expression(1);
    if (!rest_.trim().empty())
      fail("an operator");
    if (!error_.empty())
      return llvm::createStringError(error_);
    isTrue(root);
    return std::move(result_);
  }

private:
  size_t add(Node node) {
    result_.nodes_.push_back(std::move(node));
    return result_.nodes_.size() - 1;
  }
  size_t constant(Wide value) { return add({Op::Constant, value}); }
  size_t operation(Op op, size_t left, size_t right) { return add({op, 0, {}, left, right}); }
  size_t isTrue(size_t node) { return operation(Op::Ne, node, constant(0)); }

  size_t fail(llvm::StringRef expected) {
    if (error_.empty())
      error_ = "expected " + expected.str() +
               (rest_.trim().empty() ? " at the end" : " at '" + rest_.trim().take_front(20).str() + "'");
    rest_ = "";
    return constant(0);
  }

  bool take(llvm::StringRef token) {
    rest_ = rest_.ltrim();
    return rest_.consume_front(token);
  }

  size_t expression(unsigned least) {
    size_t left = operand();
    for (;;) {
      rest_ = rest_.ltrim();
      const Operator *next =
          llvm::find_if(Operators, [&](const Operator &each) { return rest_.starts_with(each.spelling); });
      if (next == std::end(Operators) || next->precedence < least)
        return left;
      take(next->spelling);
      size_t right = expression(next->precedence + 1);
      if (next->isLogical) {
        left = isTrue(left);
        right = isTrue(right);
      }
      left = next->swaps ? operation(next->op, right, left) : operation(next->op, left, right);
    }
  }

  size_t operand() {
    constexpr unsigned Deepest = 200;
    if (depth_ == Deepest)
      return fail("less nesting");
    ++depth_;
    const size_t node = unary();
    --depth_;
    return node;
  }

  size_t unary() {
    if (take("!")) {
      const size_t inner = operand();
      return operation(Op::Eq, inner, constant(0));
    }
    if (take("~")) {
      const size_t inner = operand();
      return operation(Op::Xor, inner, constant(-1));
    }
    if (take("-")) {
      const size_t inner = operand();
      return operation(Op::Sub, constant(0), inner);
    }
    if (!take("("))
      return primary();
    const size_t inner = expression(1);
    return take(")") ? inner : fail("')'");
  }

  size_t primary() {
    if (rest_.size() >= 3 && rest_[0] == '\'' && rest_[1] != '\\' && rest_[2] == '\'') {
      const char character = rest_[1];
      rest_ = rest_.drop_front(3);
      return constant(character);
    }
    const llvm::StringRef word =
        rest_.take_while([](char c) { return llvm::isAlnum(c) || c == '_' || c == '.'; });
    uint64_t number = 0;
    if (word.empty() || (llvm::isDigit(word[0]) && word.rtrim("uUlL").getAsInteger(0, number)))
      return fail("a member, an enumerator or an integer");
    rest_ = rest_.drop_front(word.size());
    return llvm::isDigit(word[0]) ? constant(number) : named(word);
  }

  size_t named(llvm::StringRef name) {
    if (std::optional<MemberPath> path = findMember(module_, record_, name)) {
      const Field &field = module_.fields[path->back()];
      if (!field.isArray && (field.type.isInteger() || field.type.isPointer()))
        return add({Op::Load, 0, std::move(*path)});
    }
    for (const Enumerator &enumerator : module_.enumerators)
      if (enumerator.name == name)
        return constant(enumerator.value);
    if (name == "true" || name == "false" || name == "NULL")
      return constant(name == "true");
    if (result_.unknownName_.empty())
      result_.unknownName_ = name.str();
    return constant(0);
  }

  const Module &module_;
  RecordId record_;
  llvm::StringRef rest_;
  unsigned depth_ = 0;
  std::string error_;
  TagCondition result_;
};

llvm::Expected<TagCondition> TagCondition::parse(const Module &module, RecordId record,
                                                 llvm::StringRef text) {
  return Parser(module, record, text).run();
}

ValueId TagCondition::emit(Planter &planter, ValueId record) const {
  // Computing in int, as the program's own tests do, lets the prover see that they are the same tests.
  const Type narrow = planter.target.intType();
  Type type = narrow;
  for (const Node &node : nodes_) {
    const bool isWide = node.op == Op::Load
                            ? planter.module.fields[node.member.back()].type.bits > narrow.bits
                            : node.value > narrow.max() || node.value < narrow.min();
    if (isWide)
      type = Type::integer(64, true);
    else if (node.op == Op::Load &&
             planter.module.fields[node.member.back()].type == Type::integer(narrow.bits, false) &&
             type == narrow)
      type = Type::integer(narrow.bits, false);
  }
  std::vector<ValueId> values;
  for (const Node &node : nodes_) {
    if (node.op == Op::Constant) {
      values.push_back(planter.constant(type, node.value));
    } else if (node.op == Op::Load) {
      ValueId holder = record;
      for (const FieldId field : llvm::drop_end(node.member))
        holder = planter.emit(Op::Member, planter.typeOf(record), {holder},
                              planter.module.fields[field].offset, field);
      const ValueId value = planter.loadField(holder, node.member.back());
      values.push_back(planter.typeOf(value).isPointer() ? planter.compare(Op::Ne, value, 0) : value);
    } else {
      const ValueId left = values[node.left];
      const ValueId right = values[node.right];
      const bool areBoolean = planter.typeOf(left).isBoolean() && planter.typeOf(right).isBoolean();
      if (areBoolean && (node.op == Op::And || node.op == Op::Or)) {
        values.push_back(planter.ask(node.op, {left, right}));
        continue;
      }
      const bool compares = node.op >= Op::Eq && node.op <= Op::Le;
      values.push_back(planter.emit(node.op, compares ? Type::boolean() : type,
                                    {planter.convert(left, type), planter.convert(right, type)}));
    }
  }
  return values.back();
}

} // namespace psi::rules
