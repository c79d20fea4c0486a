// Which checks are planted, how they are worded, and what is said about the settings.
#include "checker/models/Instrument.h"
#include "checker/frontend/Frontend.h"
#include "checker/interpreter/Machine.h"
#include "checker/ir/Verifier.h"
#include "checker/models/Catalogue.h"
#include "checker/models/Format.h"
#include "checker/models/Library.h"
#include "checker/rules/Messages.h"
#include "checker/rules/Suggest.h"

#include <gtest/gtest.h>
#include <llvm/ADT/STLExtras.h>

#include <fstream>

using namespace psi;
using rules::Rule;

namespace {

ir::Module lowered(const std::string &text) {
  frontend::Request request{{"clang", "/input.c"}, "", {{"/input.c", text}}, false};
  frontend::Result compiled = frontend::lower(request);
  EXPECT_EQ(compiled.error, "");
  return std::move(compiled.module).value();
}

ir::Module instrumented(const std::string &text, const rules::Settings &settings = {}) {
  ir::Module module = settings.unions.empty() ? frontend::lowerText(text).module.value() : lowered(text);
  for (const rules::Problem &problem : models::instrument(module, settings))
    ADD_FAILURE() << problem.message;
  EXPECT_EQ(ir::verify(module), "");
  return module;
}

std::string problemsOf(const std::string &text, const rules::Settings &settings) {
  ir::Module module = lowered(text);
  std::string all;
  for (const rules::Problem &problem : models::instrument(module, settings))
    all += std::to_string(problem.line) + (problem.isError ? ": error: " : ": warning: ") + problem.message +
           "\n";
  return all;
}

long countOf(const ir::Module &module, Rule rule) {
  return llvm::count_if(module.checks,
                        [&](const ir::CheckInfo &check) { return rules::ruleOf(check) == rule; });
}

/// Runs `main` with every input zero, and returns the rule and the message of its fault.
std::string faultOf(const std::string &body, const std::string &before = "",
                    const rules::Settings &settings = {}) {
  const std::string declarations =
      "typedef unsigned long size_t; void *malloc(size_t); void free(void *);"
      "void *memcpy(void *, const void *, size_t); char *strcpy(char *, const char *);"
      "size_t strlen(const char *); int printf(const char *, ...);\n";
  const ir::Module module = instrumented(declarations + before + "\nint main(void) {" + body + "}", settings);
  const auto main =
      llvm::find_if(module.symbols, [](const ir::Symbol &symbol) { return symbol.name == "main"; });
  interpreter::Environment quiet;
  interpreter::Machine machine(module, main->body, quiet);
  machine.start();
  if (machine.run(100'000) != interpreter::Status::Violated)
    return "none";
  std::vector<ir::Observed> values;
  for (const ir::ValueId id : llvm::drop_begin(machine.instruction().operands))
    values.push_back(machine.memory().observe(machine[id], machine.function().values[id].type));
  const ir::CheckId check = machine.instruction().index;
  return rules::infoOf(rules::ruleOf(module.checks[check])).name.str() + ": " +
         rules::failureMessage(module, check, values);
}

TEST(RuleSet, AppliesGlobsInOrder) {
  const auto parse = [](const char *list) {
    llvm::Expected<rules::RuleSet> set = rules::RuleSet::parse(list, rules::RuleSet::all());
    return set ? set->text() : toString(set.takeError());
  };
  EXPECT_EQ(parse("-*, *-leak, -lock-*"), "memory-leak,resource-leak");
  EXPECT_EQ(parse("-*,assert,"), "assert");
  EXPECT_EQ(parse("nul"), "unknown rule 'nul'; --list-checks names the rules");
  for (const auto [position, info] : llvm::enumerate(rules::allRules()))
    EXPECT_EQ(rules::ruleNamed(info.name), static_cast<Rule>(position));
}

TEST(Planting, MakesOneCheckPerRuleAndOperation) {
  const ir::Module module = instrumented(R"(
    struct s { int n, a[4]; } g;
    char *strcpy(char *, const char *);
    int f(struct s *p, int i, char *to) {
      strcpy(to, "x");
      p->a[i] += g.n;
      return g.a[i] / i;
      return *to;
    })");
  EXPECT_EQ(countOf(module, Rule::OutOfBounds), 4);
  EXPECT_EQ(countOf(module, Rule::NullDereference), 4);
  EXPECT_EQ(countOf(module, Rule::StringOverflow), 1);
  EXPECT_EQ(countOf(module, Rule::SignedOverflow), 2);
  EXPECT_EQ(countOf(module, Rule::DivisionByZero), 1);
}

TEST(Planting, LeavesNoTraceOfARuleThatIsOff) {
  rules::Settings settings;
  settings.rules = {};
  const ir::Module module = instrumented(
      "void *malloc(unsigned long); int f(int i) { int *p = malloc(4); while (i) i--; return p[i] + 1; }",
      settings);
  EXPECT_TRUE(module.checks.empty());
  for (const ir::Instruction &value : module.functions[0].values)
    EXPECT_FALSE(value.op == ir::Op::Check || value.op == ir::Op::Owe || value.has(ir::Flag::NoWrap));
}

TEST(Planting, LeavesAProjectsOwnFunctionsAlone) {
  EXPECT_EQ(countOf(instrumented("void free(void *p) {} void f(void *p) { free(p); }"), Rule::DoubleFree), 0);
  EXPECT_EQ(instrumented("int remove(int *list, int item); void f(int *p) { remove(p, 1); }").checks.size(),
            0U);
}

TEST(Messages, NameTheValues) {
  EXPECT_EQ(faultOf("int table[10], i = 10; table[i] = 0;"),
            "out-of-bounds: index 10 is past the end of 'table' (10 elements)");
  EXPECT_EQ(faultOf("int *p = malloc(8); p[-1] = 0;"),
            "out-of-bounds: index -1 is before the start of the block from malloc (2 elements)");
  EXPECT_EQ(faultOf("struct { char a[4], b[4]; } s; memcpy(s.a, \"hello\", 6);"),
            "out-of-bounds: memcpy writes 6 bytes, past the end of 's.a' (4 bytes)");
  EXPECT_EQ(faultOf("char a[3]; strcpy(a, \"abc\");"),
            "string-overflow: strcpy needs 4 bytes with the terminator, but 'a' has room for 3");
  EXPECT_EQ(faultOf("char a[2] = \"ab\"; strlen(a);"),
            "unterminated-string: strlen reads past the end of 'a' (2 bytes), which has no terminator");
  EXPECT_EQ(faultOf("printf(\"%ld\", 1);"),
            "format-string: '%ld' needs a 64-bit integer, but argument 2 is a 32-bit integer");
  EXPECT_EQ(faultOf("int x = 2147483647; return x + 1;"),
            "signed-overflow: 'x + 1' overflows: 2147483647 + 1 does not fit in 'int'");
  EXPECT_EQ(faultOf("unsigned n = 32; return 1u << n;"),
            "invalid-shift: '1u << n' shifts a 32-bit value by 32");
  EXPECT_EQ(faultOf("char *p = malloc(2); free(p + 1);"),
            "invalid-free: free is given 'p + 1', which is 1 byte from the start of its block");
  EXPECT_EQ(faultOf("char *p = malloc(2); free(p); *p = 0;"),
            "use-after-free: 'p' is used after it was freed");
  EXPECT_EQ(faultOf("void (*hook)(void) = 0; (*hook)();"),
            "null-dereference: '*hook' is null when it is called");
  EXPECT_EQ(faultOf("return f(0) + 1;", "int f(int x) { if (x) return 1; }"),
            "uninitialized-read: the result of f is used, but it returned none");
  EXPECT_EQ(faultOf("f(0);", "int f(int x) { if (x) return 1; }"), "none");
}

constexpr const char *Tagged = R"(
  enum kind { INT = 1, TEXT, NAME };
  struct v { enum kind kind; union { int i; const char *s; } as; };
  int get(struct v *v) { switch (v->kind) { case TEXT: case NAME: return *v->as.s; default: return 0; } }
  void set(struct v *v) { v->as.i = 3; v->kind = INT; }
)";

TEST(Unions, ChecksTheReadsOfALocal) {
  rules::Settings settings;
  settings.unions = {{"v", "as.i", "", "!(kind & 2) && kind >= INT"}};
  EXPECT_EQ(faultOf("struct v x; set(&x); return x.as.i;", Tagged, settings), "none");
  EXPECT_EQ(faultOf("struct v x; x.kind = TEXT; x.as.i = 0; return x.as.i;", Tagged, settings),
            "union-tag: 'as.i' is used while '!(kind & 2) && kind >= INT' is false");
}

TEST(Unions, SuggestsWhatReadsAndWritesAgreeOn) {
  EXPECT_EQ(rules::asYaml(rules::suggestUnions(lowered(Tagged))),
            "unions:\n"
            "  - {struct: v, member: as.i, when: \"kind == INT\"}\n"
            "  - {struct: v, member: as.s, when: \"kind == TEXT || kind == NAME\"}\n");
}

TEST(Unions, SuggestsTheFlagThatDecidesAndNoOther) {
  EXPECT_EQ(rules::asYaml(rules::suggestUnions(lowered(R"(
              struct v { int flags; union { int i; void *p; } as; };
              int get(struct v *v) {
                if (v->flags & 8) return 0;
                return v->flags & 4 ? *(char *)v->as.p : v->as.i;
              }
              int peek(struct v *v) { return v->flags & 16 ? 0 : v->as.i; })"))),
            "unions:\n"
            "  - {struct: v, member: as.i, when: \"(flags & 4) == 0\"}\n"
            "  - {struct: v, member: as.p, when: \"(flags & 4) == 4\"}\n");
}

TEST(Settings, ThatNameNothingAreReported) {
  rules::Settings settings;
  settings.unions = {{"w", "as.i", "", "1", 2}, {"v", "as.x", "", "1", 3}};
  settings.locks = {{"get", "unget", 5}};
  EXPECT_EQ(problemsOf(Tagged, settings),
            "2: warning: the program has no struct 'w', so this entry of 'unions' has no effect\n"
            "3: warning: struct 'v' has no member 'as.x', so this entry of 'unions' has no effect\n"
            "5: warning: 'locks' names 'unget', but the program neither defines nor calls such a function\n");
  settings = {};
  settings.unions = {{"v", "as.i", "", "kind == (INT", 7}};
  EXPECT_EQ(problemsOf(Tagged, settings),
            "7: error: the condition 'kind == (INT' does not parse: expected ')' at the end\n");
}

rules::Settings withModels(const std::string &text) {
  const std::string path =
      testing::TempDir() + "psi-" + testing::UnitTest::GetInstance()->current_test_info()->name() + ".c";
  std::ofstream(path) << text;
  rules::Settings settings;
  settings.models = {{path, 4}};
  return settings;
}

TEST(UsersModels, AreCheckedAtTheCall) {
  const rules::Settings settings = withModels(R"(
    #include <string.h>
    void put(char *to, int n) { __psi_require(n % 2 == 0, "invalid-argument", "odd size"); memset(to, 0, n); })");
  const char *put = "void put(char *, int);";
  EXPECT_EQ(faultOf("char a[4]; put(a, 4); return a[3];", put, settings), "none");
  EXPECT_EQ(faultOf("char a[4]; put(a, 3);", put, settings), "invalid-argument: odd size");
  EXPECT_EQ(faultOf("char a[4]; put(a, 6);", put, settings),
            "out-of-bounds: put writes 6 bytes, past the end of 'a' (4 bytes)");
}

TEST(UsersModels, ThatAreWrongAreErrors) {
  const char *program = "void f(int); void g(void) { f(1); }";
  EXPECT_EQ(problemsOf(program, withModels("void f(int n) { __psi_require(n, \"nope\", \"\"); }")),
            "4: error: in the model of 'f': __psi_require does not know the rule 'nope'\n");
  EXPECT_NE(problemsOf(program, withModels("void f(int n) { n = ; }")).find("do not compile"),
            std::string::npos);
}

TEST(Formats, RejectWhatTheLibraryDoes) {
  EXPECT_EQ(models::parsePrintFormat(U"100%").error, "'%' is no valid conversion");
  EXPECT_EQ(models::parsePrintFormat(U"%1$d %d").error, "numbered and unnumbered conversions are mixed");
  EXPECT_EQ(models::parseScanFormat(U"%[]").error, "'%[]' is no valid conversion");
  EXPECT_EQ(models::parseScanFormat(U"%*[]^] %5ms").conversions.at(1).argument, 0U);
}

TEST(Library, EveryModelIsValidOnEveryKindOfTarget) {
  const models::Catalogue catalogue;
  std::vector<std::string> names;
  for (const std::string &function : catalogue.functions())
    names.push_back(catalogue.modelOf(function).str());
  for (const std::string triple : {"x86_64-linux-gnu", "i686-linux-gnu", "powerpc64-linux-gnu", "avr"}) {
    const std::vector<std::string> flags{
        "--target=" + triple,     "-fno-builtin",           "-DPSI_ERRNO=1",  "-DPSI_STREAM_STATE=1",
        "-DPSI_RECURSIVE=2",      "-DPSI_SETUID=1",         "-DPSI_FDOPEN=1", "-DPSI_CLOSES=1",
        "-DPSI_MEMORY_STREAMS=1", "-DPSI_CLOSES_STANDARD=7"};
    frontend::Result compiled = frontend::lowerText(catalogue.slice(names), flags);
    ASSERT_EQ(compiled.error, "");
    ir::Module program = frontend::lowerText("void f(void) {}", flags).module.value();
    std::vector<rules::Problem> problems;
    models::Library library(program, std::move(*compiled.module), 0, rules::RuleSet::all(), problems);
    for (const std::string &name : names) {
      ASSERT_TRUE(library.find(name) || triple != "x86_64-linux-gnu") << name;
      if (!library.find(name))
        continue;
      const models::Model &model = library.model(name, true);
      program.checks.resize(std::max(program.checks.size(), model.obligations.size()));
      EXPECT_EQ(ir::verify(program, model.body), "") << name << " for " << triple;
    }
    library.addBodies();
    EXPECT_EQ(ir::verify(program), "");
    for (const rules::Problem &problem : problems)
      ADD_FAILURE() << problem.message;
  }
}

} // namespace
