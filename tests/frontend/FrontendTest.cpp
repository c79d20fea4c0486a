// What the lowering tells the later stages, beyond the meaning of the code that semantics.c tests.
#include "checker/frontend/Frontend.h"
#include "checker/ir/Printer.h"
#include "checker/ir/Verifier.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <set>
#include <thread>

namespace psi {
namespace {

using namespace ir;
using Texts = std::vector<std::string>;

Module lowered(const std::string &text, const Texts &flags = {}) {
  frontend::Result result = frontend::lowerText(text, flags);
  EXPECT_EQ(result.error, "");
  Module module = std::move(result.module).value();
  EXPECT_EQ(verify(module), "");
  return module;
}

std::vector<Instruction> instructions(const Module &module, Op op) {
  std::vector<Instruction> found;
  for (const Function &function : module.functions)
    for (const Block &block : function.blocks)
      for (const ValueId id : block.body)
        if (function.values[id].op == op)
          found.push_back(function.values[id]);
  return found;
}

/// The marked sites of one kind, in the order of their lowering.
std::vector<Site> marked(const Module &module, SiteKind kind) {
  std::set<SiteId> ids;
  for (const Instruction &mark : instructions(module, Op::Mark))
    if (module.sites[mark.site].kind == kind)
      ids.insert(mark.site);
  std::vector<Site> found;
  for (const SiteId id : ids)
    found.push_back(module.sites[id]);
  return found;
}

Texts markedTexts(SiteKind kind, const std::string &text, const Texts &flags = {}) {
  const Module module = lowered(text, flags);
  Texts found;
  for (const Site &site : marked(module, kind))
    found.push_back(module.texts[site.text]);
  return found;
}

Texts callees(const Module &module) {
  Texts found;
  for (const Instruction &call : instructions(module, Op::Call))
    found.push_back(module.symbols[module.functions.back().values[call.operands[0]].index].name + "/" +
                    std::to_string(call.operands.size() - 1));
  return found;
}

const Symbol &symbolNamed(const Module &module, const std::string &name) {
  for (const Symbol &symbol : module.symbols)
    if (symbol.name == name)
      return symbol;
  throw std::runtime_error("no symbol " + name);
}

std::string repeated(const std::string &text, unsigned count) {
  std::string all;
  while (count-- > 0)
    all += text;
  return all;
}

const std::string Packet = "struct packet { int kind; char name[8]; struct packet *next; char tail[1]; };\n";

TEST(Accesses, EachOperatorOnTheWayToALoadOrStoreHasOneMark) {
  EXPECT_EQ(
      markedTexts(SiteKind::Access, Packet + "void f(struct packet *p, int *q) { p->next->name[2] += *q; }"),
      (Texts{"*q", "p->next", "p->next->name", "p->next->name[2]"}));
}

TEST(Accesses, AddressesAndNamesHaveNone) {
  EXPECT_EQ(markedTexts(SiteKind::Access, Packet + R"(struct packet g; void use(void *, ...);
    void f(struct packet *p, void (*h)(void)) { use(&p->kind, &p[3], &*p, p->name, sizeof *p, g.kind); (*h)(); })"),
            Texts{});
}

TEST(Accesses, SitesSayWhatIsTouchedAndWhere) {
  const std::vector<Site> sites =
      marked(lowered(Packet + "int f(struct packet *p) { p->name[1] = 0; *p = p[1]; return p->next != 0; }"),
             SiteKind::Access);
  ASSERT_EQ(sites.size(), 5U);
  EXPECT_TRUE(sites[0].offset == 4 && sites[0].size == 0 && !sites[0].isArray && !sites[0].writes);
  EXPECT_TRUE(sites[1].size == 1 && sites[1].isArray && sites[1].writes && !sites[1].reads);
  EXPECT_TRUE(sites[2].size == 32 && sites[2].copies && !sites[2].reads && sites[3].writes);
  EXPECT_TRUE(sites[4].offset == 16 && sites[4].size == 8 && sites[4].reads);
  EXPECT_EQ(sites[0].location.column, 28U);
  EXPECT_EQ(sites[1].location.column, 34U);
}

TEST(Accesses, AMacrosOwnOperatorIsWhereItIsUsed) {
  const Module module = lowered(Packet + "#define KIND(x) ((x)->kind)\nint f(struct packet *p) {\n"
                                         "  return KIND(\np->next); }");
  const std::vector<Site> sites = marked(module, SiteKind::Access);
  ASSERT_EQ(sites.size(), 2U);
  EXPECT_EQ(sites[0].location, (Location{0, 5, 2}));
  EXPECT_EQ(sites[1].location, (Location{0, 4, 10}));
  EXPECT_EQ(module.texts[sites[1].detail], "p->next");
}

TEST(Bounds, MembersAndIndexedRowsAreNarrowed) {
  const auto narrows = [](const std::string &expression) {
    const std::string around = Packet + "char m[3][5]; long f(struct packet *p, int i) { return (long)(";
    const std::vector<Instruction> found = instructions(lowered(around + expression + "); }"), Op::Narrow);
    return found.empty() ? 0 : static_cast<int>(found[0].imm);
  };
  EXPECT_EQ(narrows("p->name"), 8);
  EXPECT_EQ(narrows("&p->name[i]"), 8);
  EXPECT_EQ(narrows("p->tail[i]"), 0);
  EXPECT_EQ(narrows("m[1][i]"), 5);
  EXPECT_EQ(narrows("m[i]"), 0);
  EXPECT_EQ(narrows("&m[1][i]"), 0);
}

TEST(Arithmetic, OnlyOperatorsThatCanFaultAreMarked) {
  EXPECT_EQ(markedTexts(SiteKind::Arithmetic, R"(void f(int a, unsigned u, char c, double d, int *p) {
      a + 1; u + 1; u / 2; u << a; c++; u--; -a; -1; a & 1; d / 2; p + a; a %= 3; p - p; })"),
            (Texts{"a + 1", "u / 2", "u << a", "c++", "-a", "a %= 3"}));
  EXPECT_TRUE(
      marked(lowered("int f(int a) { return a * a; }", {"-fwrapv"}), SiteKind::Arithmetic).at(0).wraps);
}

TEST(Locals, ReadsAreMarkedWithoutAnInitialiser) {
  EXPECT_EQ(markedTexts(SiteKind::ReadLocal, R"(int f(int given) {
      int set = 0, unset; struct { int m; } s, t; static int kept; (void)unset; t = s;
      return given + set + kept + unset + s.m; })"),
            (Texts{"unset", "s.m"}));
}

TEST(Marks, UnreachableOperationsKeepTheirs) {
  EXPECT_EQ(markedTexts(SiteKind::Access, "int f(int *p) { if (0) p[1] = 0; return 0; return p[2]; }"),
            (Texts{"p[1]", "p[2]"}));
}

TEST(Loops, EachHasOneSite) {
  const std::vector<Site> sites = marked(lowered(R"(int more(void); void f(void) {
      while (more()) do {} while (0);
      for (;;) if (more()) break;
      again: if (more()) goto again;
      goto ahead; behind: return; ahead: goto behind; })"),
                                         SiteKind::Loop);
  ASSERT_EQ(sites.size(), 3U);
  EXPECT_TRUE(!sites[0].isEndless && sites[1].isEndless && !sites[2].isEndless);
  EXPECT_EQ(sites[2].location.line, 4U);
}

TEST(Assertions, AreMarkedWithOrWithoutNdebug) {
  const std::string text = "#include <assert.h>\nvoid f(int a) { assert(a > 0); assert(a && a != 5); }";
  for (const Texts &flags : {Texts{}, Texts{"-DNDEBUG"}, Texts{"-std=c89"}})
    EXPECT_EQ(markedTexts(SiteKind::Assertion, text, flags), (Texts{"a > 0", "a && a != 5"}));
}

TEST(Assertions, AreRecognisedInPreprocessedCode) {
  EXPECT_EQ(markedTexts(SiteKind::Assertion, R"(_Noreturn void __assert_fail(void), __assert_func(void);
      void f(int a) {
        ({ if (a > 1) ; else __assert_fail(); });
        (void)(a > 2 || (__assert_fail(), 0));
        a > 3 ? (void)0 : __assert_func();
        if (!(a > 4)) __assert_fail();
        __builtin_unreachable(); })"),
            (Texts{"a > 1", "a > 2", "a > 3", "a > 4", "__builtin_unreachable()"}));
}

TEST(Assertions, SideEffectsThatNdebugRemovesMayBeSkipped) {
  const std::string text = "#include <assert.h>\nvoid f(int *a) { assert(++*a); }";
  EXPECT_TRUE(instructions(lowered(text, {"-DNDEBUG"}), Op::Branch).at(0).has(Flag::BuildOmits));
  EXPECT_TRUE(instructions(lowered(text), Op::Branch).empty());
}

TEST(Assertions, OneThatNeedsDebugCodeIsLeftOutAlone) {
  const frontend::Result result = frontend::lowerText(R"(#include <assert.h>
      void f(int a) {
      #ifndef NDEBUG
        int before = a;
      #endif
        assert(before == a);
        assert(a); })",
                                                      {"-DNDEBUG"});
  ASSERT_TRUE(result.module) << result.error;
  EXPECT_EQ(marked(*result.module, SiteKind::Assertion).size(), 1U);
  ASSERT_EQ(result.notes.size(), 1U);
  EXPECT_TRUE(result.notes[0].starts_with("/input.c:6:9: "));
}

TEST(Calls, BuiltinAndFortifiedFormsCallThePlainFunction) {
  EXPECT_EQ(callees(lowered(R"(void f(char *p) {
      __builtin_memcpy(p, "a", 1); __builtin___strcpy_chk(p, "a", 9);
      __builtin___snprintf_chk(p, 4, 0, 9, "%d", 1); __builtin_trap(); })")),
            (Texts{"memcpy/3", "strcpy/2", "snprintf/4", "abort/0"}));
  EXPECT_EQ(callees(lowered("#define _FORTIFY_SOURCE 2\n#include <stdio.h>\n#include <string.h>\n"
                            "void f(char *p) { printf(\"%s\", strcpy(p, \"a\")); }",
                            {"-O2"})),
            (Texts{"strcpy/2", "printf/2"}));
}

TEST(Memory, FlagsShowVolatileAndPunnedAccesses) {
  const std::string text =
      "union u { int a[2]; }; void f(volatile int *v, union u *p, int *q) { *v = p->a[1] = *q = 0; }";
  const std::vector<Instruction> stores = instructions(lowered(text), Op::Store);
  ASSERT_EQ(stores.size(), 3U);
  EXPECT_TRUE(stores[0].flags == 0 && stores[1].has(Flag::Punned) && stores[2].has(Flag::Volatile));
  EXPECT_TRUE(instructions(lowered(text, {"-fno-strict-aliasing"}), Op::Store)[0].has(Flag::Punned));
}

TEST(Symbols, CarryLinkageAndPromises) {
  const Module module = lowered(R"(
      __attribute__((malloc, alloc_size(1, 2), nonnull)) void *get(int, int, char *name);
      __attribute__((visibility("hidden"))) int inner(int a[static 4]) { return !get(1, 2, ""); }
      __attribute__((constructor)) static void early(void) {}
      inline int twin(void) { return 1; }
      extern int open[]; extern const int fixed[3]; __attribute__((weak)) int maybe;
      int f(void) { return twin() + open[0] + fixed[0]; })");
  const Attributes &get = symbolNamed(module, "get").attributes;
  EXPECT_TRUE(get.returnsFresh && get.allocationSize.size() == 2 && get.nonNull.size() == 1 &&
              get.nonNull[0] == 2);
  EXPECT_EQ(symbolNamed(module, "inner").linkage, Linkage::Hidden);
  EXPECT_EQ(symbolNamed(module, "inner").attributes.leastBytes[0].second, 16U);
  EXPECT_TRUE(symbolNamed(module, "early").attributes.runsUnasked);
  EXPECT_EQ(symbolNamed(module, "twin").linkage, Linkage::Internal);
  EXPECT_FALSE(symbolNamed(module, "open").size);
  EXPECT_TRUE(symbolNamed(module, "fixed").isConst && symbolNamed(module, "fixed").size == 12U);
  EXPECT_TRUE(symbolNamed(module, "maybe").isWeak && symbolNamed(module, "maybe").isDefined);
}

TEST(Symbols, HeadersContributeOnlyWhatIsUsed) {
  frontend::Request request{{"cc", "main.c"}, "/"};
  request.virtualFiles = {
      {"main.c", "#include \"a.h\"\nstatic int idle(void) { return used(); }"},
      {"a.h", "static int used(void) { return 1; } static int unused(void) { return 2; }"}};
  const Module module = frontend::lower(request).module.value();
  ASSERT_EQ(module.functions.size(), 2U);
  EXPECT_EQ(module.nameOf(module.functions[1]), "used");
  EXPECT_EQ(module.files, (Texts{"/main.c", "/a.h"}));
}

TEST(Symbols, HugeObjectsStaySmall) {
  const Module module = lowered("struct { char gap[1 << 30]; int last; } big = {.last = 1};\n"
                                "int table[] = {" +
                                repeated("7,", 100'000) + "};");
  EXPECT_EQ(symbolNamed(module, "big").initialiser.bytes.at(0).offset, 1U << 30);
  EXPECT_EQ(symbolNamed(module, "table").initialiser.bytes.at(0).data.size(), 400'000U);
}

TEST(Limits, WhatIsApproximatedIsNamed) {
  const Module module = lowered(R"(typedef int four __attribute__((vector_size(16)));
      int a(int x) { __asm__("nop" : "+r"(x)); return x; }
      four b(four x) { return x + x; }
      void c(void) { __asm__ volatile("" ::: "memory"); })");
  EXPECT_TRUE(module.functions[0].unsupported.empty());
  EXPECT_EQ(module.functions[1].unsupported.size(), 1U);
  EXPECT_TRUE(module.functions[2].unsupported.empty());
}

TEST(Limits, ABodyThatIsTooDeepHandsWhatItNamesToUnseenCode) {
  const Module module = lowered("static int g; int f(int a) { return g" + repeated(" ^ a", 12'000) + "; }");
  EXPECT_EQ(module.functions[0].unsupported, Texts{"nesting deeper than 10000 levels"});
  EXPECT_EQ(instructions(module, Op::Opaque).at(0).operands.size(), 2U);
}

TEST(Limits, AFileBeyondThemIsRefusedWithTheReason) {
  const auto isRefused = [](const std::string &text, const std::string &reason) {
    const std::string error = frontend::lowerText(text).error;
    return testing::AssertionResult(error.find(reason) != std::string::npos) << error;
  };
  EXPECT_TRUE(
      isRefused("int f(int a) { return a" + repeated(" + a", 150'000) + "; }", "more than 200000 tokens"));
  EXPECT_TRUE(isRefused("void f(int a) {" + repeated("do ", 100'000) + "; }", "nested too deeply"));
  EXPECT_TRUE(isRefused("int a = " + repeated("(", 5000) + "1" + repeated(")", 5000) + ";", "1024"));
  EXPECT_TRUE(isRefused(std::string(65 << 20, ' '), "more than 64 MiB"));
}

TEST(Commands, ErrorsNameTheirCause) {
  EXPECT_EQ(frontend::lowerText("int f(void) {\n return x; }\n int g(").error,
            "/input.c:2:9: error: use of undeclared identifier 'x'");
  EXPECT_EQ(frontend::lowerText("", {"-x", "c++"}).error, "error: the command does not compile a C file");
  EXPECT_NE(frontend::lower({{"cc", "/no/such.c"}}).error.find("/no/such.c"), std::string::npos);
  EXPECT_NE(frontend::lower({{"cc", "a.c"}, "/no/such"}).error.find("/no/such"), std::string::npos);
  EXPECT_NE(frontend::lowerText("", {"--bogus"}).error.find("--bogus"), std::string::npos);
}

TEST(Commands, WhatOlderCompilersAcceptIsNoError) {
  EXPECT_EQ(
      lowered("f(p) char *p; { int i = p; return undeclared(i); }", {"-Wall", "-Werror"}).functions.size(),
      1U);
}

TEST(Commands, ListTheFilesThatMatter) {
  const frontend::Result result =
      frontend::lowerText("#include <stddef.h>\n#if __has_include(\"/absent.h\")\n#endif");
  const std::string header = frontend::resourceDirectory() + "/include/stddef.h";
  EXPECT_EQ(std::ranges::count(result.filesRead, header, &frontend::FileRead::path), 1);
  EXPECT_EQ(std::ranges::count(result.filesRead, "/input.c", &frontend::FileRead::path), 0);
  EXPECT_EQ(std::ranges::count(result.filesMissing, "/absent.h"), 1);
}

TEST(Commands, ThreadsGetTheSameResult) {
  const std::string text =
      Packet + "int f(struct packet *p) { while (p->next) p = p->next; return p->kind; }";
  std::string other;
  std::thread worker([&] { other = print(lowered(text)); });
  const std::string own = print(lowered(text));
  worker.join();
  EXPECT_EQ(own, other);
}

} // namespace
} // namespace psi
