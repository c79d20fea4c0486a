#!/usr/bin/python3
"""Compilation databases as people have them."""
import json
import os
import unittest

from workspace import CLEAN, FAULTY, Workspace

# It fails at line 5 only if the header and the macro both arrive.
NEEDS_FLAGS = """\
#include "size.h"
/* café */
int table[SIZE];
int last(void) {
  return table[INDEX];
}
"""


class Build(Workspace):
    def setUp(self) -> None:
        super().setUp()
        self.write("my projét/src/a b.c", NEEDS_FLAGS)
        self.write("my projét/in clude/size.h", "#define SIZE 4\n")
        self.project = self.folder / "my projét"

    def finds_the_fault(self, *options: str, database: str = "psi.db") -> None:
        self.psi("--source-root", self.project, *options, status=1)
        self.assertEqual(self.findings(database), [("src/a b.c", 5, "out-of-bounds")])


class BuildSystems(Build):
    def test_cmake_with_other_languages_and_a_precompiled_header(self) -> None:
        self.write("my projét/src/other.cpp", "class A {};\n")
        self.write("my projét/src/start.S", ".text\n")
        self.write(
            "my projét/CMakeLists.txt",
            """\
            cmake_minimum_required(VERSION 3.16)
            project(sample C CXX ASM)
            add_library(sample "src/a b.c" src/other.cpp src/start.S)
            target_include_directories(sample PRIVATE "in clude")
            target_compile_definitions(sample PRIVATE "INDEX=(2 + 2)" NAME="a b")
            target_precompile_headers(sample PRIVATE <stddef.h>)
            """,
        )
        for compiler in ("gcc", "clang-19"):
            with self.subTest(compiler):
                self.tool(
                    "cmake",
                    "-S",
                    self.project,
                    "-B",
                    compiler,
                    "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
                    f"-DCMAKE_C_COMPILER={compiler}",
                    "-DCMAKE_CXX_COMPILER=clang++-19",
                    "-DCMAKE_CXX_COMPILER_WORKS=ON",
                    "-DCMAKE_BUILD_TYPE=Release",
                )
                self.tool("cmake", "--build", compiler)
                self.finds_the_fault("-p", compiler, database=f"{compiler}/psi.db")
                self.assertEqual(
                    self.query("SELECT file, status FROM units", f"{compiler}/psi.db"),
                    [("src/a b.c", "analysed"), ("src/other.cpp", "skipped"), ("src/start.S", "skipped")],
                )

    def test_meson(self) -> None:
        self.write(
            "my projét/meson.build",
            """\
            project('sample', 'c', default_options: ['werror=true', 'warning_level=3'])
            both_libraries('sample', 'src/a b.c', include_directories: 'in clude', c_args: '-DINDEX=(2 + 2)')
            """,
        )
        self.tool("meson", "setup", "build", self.project)
        self.finds_the_fault(database="build/psi.db")

    def test_bear(self) -> None:
        self.write(
            "Makefile",
            "all:\n\tcd 'my projét' && gcc -O2 -MMD '-Iin clude' -DINDEX=4 -c 'src/a b.c' -o a.o\n",
        )
        # Bear talks to itself on the loopback address, which must not go through a proxy.
        environment = {
            name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")
        }
        self.tool("bear", "--", "make", env=environment)
        self.finds_the_fault()


class Entries(Build):
    FLAGS = "'-Iin clude' -DINDEX=4"

    def entry(self, command: str) -> dict[str, object]:
        return {"directory": str(self.project), "file": "src/a b.c", "command": command + " -c 'src/a b.c'"}

    def test_commands(self) -> None:
        self.write("my projét/flags.rsp", '\ufeff-I"in clude"\r\n@more.rsp\r\n')
        self.write("my projét/more.rsp", "-DINDEX=4")
        self.write("my projét/index.h", "#define INDEX 4\n")
        self.write("my projét/index.h.gch", b"CPCH from another compiler")
        before = sorted(self.project.rglob("*"))
        for command in [
            f"ccache gcc-12 {self.FLAGS}",
            f"env -u A X=1 /usr/bin/sccache distcc icecc cc {self.FLAGS}",
            f"distcc {self.FLAGS}",
            f"g++ -x c {self.FLAGS}",
            "gcc @flags.rsp",
            r"gcc -I in\ clude -D 'INDEX=sizeof " + '"ab\\n"' + "'",
            "gcc -iquote 'in clude' -include index.h -Wp,-D_FORTIFY_SOURCE=2 -O3",
            "gcc -isystem 'in clude' -Wp,-MMD,dep.d,-DINDEX=4 other.c",
            f"gcc {self.FLAGS} -fconserve-stack -mindirect-branch=thunk --param x=1",
            f"gcc {self.FLAGS} -fno-var-tracking-assignments -flto=auto -fno-allow-store-data-races",
            f"gcc {self.FLAGS} -march=future -mrecord-mcount -fexec-charset=IBM1047 -fsanitize=bounds-strict",
            f"gcc {self.FLAGS} -Wall -Werror -pedantic-errors -Wno-such -fplugin=./absent.so -specs=absent",
            f"clang {self.FLAGS} -Xclang -load -Xclang absent.so -ftime-trace -MJ entry.json",
            f"gcc {self.FLAGS} -o out.o -MD -MF out.d -MT out.o -save-temps --coverage",
        ]:
            with self.subTest(command):
                self.write("compile_commands.json", json.dumps([self.entry(command)]))
                self.finds_the_fault()
        self.assertEqual(sorted(self.project.rglob("*")), before)

    def test_encodings_unknown_keys_and_relative_folders(self) -> None:
        entry = {
            "directory": "my projét",
            "file": "src/../src/a b.c",
            "note": [1],
            "arguments": ["cc", "-I", "in clude", "-DINDEX=4", "src/a b.c"],
        }
        text = json.dumps([entry], indent=1, ensure_ascii=False)
        for content in [
            text.encode("utf-8-sig"),
            text.encode("utf-16"),
            text.encode("latin-1"),
            text.replace("\n", "\r\n").encode(),
        ]:
            with self.subTest(content[:20]):
                self.write("compile_commands.json", content)
                self.finds_the_fault("-p", "compile_commands.json")

    def test_sources_as_editors_save_them(self) -> None:
        self.write("compile_commands.json", json.dumps([self.entry(f"cc {self.FLAGS}")]))
        text = 'int first(void) { char s[] = "";  return s[1]; }\n' + NEEDS_FLAGS
        seen = []
        for content in [
            text.encode(),
            text.encode("utf-8-sig"),
            text.encode("latin-1"),
            text.replace("\n", "\r\n").encode(),
            text.replace("\n", "\r").encode(),
        ]:
            self.write("my projét/src/a b.c", content)
            output = self.psi(status=1).stdout
            seen.append(
                (
                    output,
                    self.query("SELECT * FROM findings"),
                    self.read_json("psi.sarif")["runs"][0]["results"],
                )
            )
        self.assertEqual(len(seen[0][1]), 2)
        self.assertEqual(seen, seen[:1] * len(seen))

    def test_symbolic_links(self) -> None:
        (self.folder / "link").symlink_to(self.project)
        entry = self.entry(f"cc {self.FLAGS}")
        self.write(
            "compile_commands.json", json.dumps([entry, {**entry, "directory": str(self.folder / "link")}])
        )
        self.finds_the_fault("--source-root", "link", "link/src")
        self.assertEqual(self.query("SELECT file FROM units"), ["src/a b.c"])

    def test_file_name_in_latin_1(self) -> None:
        name = os.fsdecode(b"caf\xe9.c")
        self.write(name, FAULTY)
        self.write(
            "compile_commands.json", b'[{"directory": ".", "file": "caf\xe9.c", "command": "cc caf\xe9.c"}]'
        )
        self.psi(status=1)
        self.assertEqual(self.findings(), [("café.c", 3, "out-of-bounds")])

    def test_file_compiled_twice(self) -> None:
        safe, faulty = (self.entry(f"cc '-Iin clude' -DINDEX={index}") for index in (3, 4))
        for entries, verdict in [
            ([safe, safe], "proved"),
            ([safe, faulty], "failed"),
            ([faulty, safe], "failed"),
        ]:
            self.write("compile_commands.json", json.dumps(entries))
            self.psi(status=None)
            self.assertEqual(self.query("SELECT verdict FROM checks WHERE rule = 'out-of-bounds'"), [verdict])
            self.assertEqual(
                self.query("SELECT count(*) FROM units UNION SELECT count(*) FROM functions"), [1]
            )

    def test_extra_arguments(self) -> None:
        self.write("compile_commands.json", json.dumps([self.entry("cc -DINDEX=1")]))
        self.finds_the_fault("--extra-arg", "-Iin clude", "--extra-arg=-UINDEX", "--extra-arg=-DINDEX=4")


class Meaning(Workspace):
    def test_flags_that_change_meaning_are_kept(self) -> None:
        for command, condition in [
            ("gcc -funsigned-char", "(char)-1 > 0"),
            ("gcc -fshort-enums", "sizeof(enum { A }) == 1"),
            ("gcc -std=c99", "__STDC_VERSION__ == 199901L"),
            ("i686-linux-gnu-gcc-12", "sizeof(long) == 4"),
            ("x86_64-linux-gnu-gcc -m32", "sizeof(void *) == 4"),
            ("/opt/avr/bin/avr-gcc -mmcu=atmega328p", "sizeof(int) == 2"),
            ("msp430-elf-gcc", "sizeof(void *) == 2"),
            ("clang -target aarch64-linux-gnu", "(char)-1 > 0"),
            ("riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32", "sizeof(long) == 4"),
            ("xtensa-esp32-elf-gcc -mlongcalls", "sizeof(long) == 4 && (char)-1 > 0"),
            ("arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb", "sizeof(enum { A }) == 1"),
        ]:
            with self.subTest(command):
                self.write("a.c", f'_Static_assert({condition}, "");\n{FAULTY}')
                self.commands(("a.c", command + " -c a.c"))
                self.psi(status=1)

    def test_sizes_that_may_be_wrong_are_warned_of(self) -> None:
        self.write("a.c", CLEAN)
        for command, options, warning in [
            ("xc16-gcc", [], "'xc16-gcc' names no target"),
            ("avr-gcc -mint8", [], "Clang has no -mint8"),
            ("xc16-gcc", ["--extra-arg=--target=msp430"], None),
            ("/usr/bin/c99", [], None),
            ("x86_64-linux-gnu-gcc-12", [], None),
        ]:
            self.commands(("a.c", command + " -c a.c"))
            messages = self.psi(*options, status=0).stderr
            self.assertIn(warning, messages) if warning else self.assertNotIn("warning", messages)

    def test_sixteen_bit_int_overflows_sooner(self) -> None:
        self.write("a.c", "int f(void) { int n = 200; return n * n; }\n")
        for command, status in [
            ("gcc", 0),
            ("avr-gcc", 1),
            ("avr-gcc -fwrapv", 0),
            ("avr-gcc -fno-strict-overflow", 0),
        ]:
            self.commands(("a.c", command + " -c a.c"))
            self.psi(status=status)

    def test_old_c(self) -> None:
        self.write(
            "a.c",
            """\
            static count;
            void (*handler)(int) = (void (*)(char *))0;
            old(a, b) char *b; { b = a; if (undeclared(b)) return; return 1 / count; }
            """,
        )
        self.commands(("a.c", "gcc -c a.c"))
        self.psi(status=1)
        self.assertEqual(self.findings(), [("a.c", 3, "division-by-zero")])

    def test_assertions_under_ndebug(self) -> None:
        self.write("a.c", "#include <assert.h>\nvoid f(void) { int n = 1; assert(n == 2); }\n")
        self.write("b.c", "#include <assert.h>\nvoid g(void) { assert(only_in_debug_builds); }\n")
        run = self.psi("a.c", "b.c", "--", "-DNDEBUG", status=1)
        self.assertEqual(self.findings(), [("a.c", 2, "assert")])
        self.assertRegex(run.stderr, "b.c.*NDEBUG")

    def test_code_that_demands_optimisation(self) -> None:
        self.write("a.c", f'#ifndef __OPTIMIZE__\n#error "compile with optimization"\n#endif\n{CLEAN}')
        self.assertIn("analysed with -O2", self.psi("a.c", "--", "-O2", status=0).stderr)


class CrossCompilers(Workspace):
    def test_cortex_m_with_newlib(self) -> None:
        self.write(
            "main.c",
            """\
            #include <stdint.h>
            #include <stdio.h>
            #include <string.h>
            _Static_assert(_NANO_FORMATTED_IO && __ARM_ARCH == 7, "newlib-nano on a Cortex-M4");
            uint32_t ticks(void); unsigned long ticks(void) { return 0; }
            void set_flags(uint32_t value) { __asm volatile("VMSR fpscr, %0" : : "r"(value) : "vfpcc"); }
            #define STATUS (*(volatile uint32_t *)0x40011000u)
            static unsigned char frame[4];
            int main(void) {
              long stamp = STATUS;
              memcpy(frame, &stamp, sizeof stamp);
              strcpy((char *)frame, "ping");
            }
            """,
        )
        self.write(
            "CMakeLists.txt",
            """\
            cmake_minimum_required(VERSION 3.16)
            set(CMAKE_SYSTEM_NAME Generic)
            set(CMAKE_C_COMPILER arm-none-eabi-gcc)
            set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
            project(firmware C)
            add_library(firmware main.c)
            target_compile_options(firmware PRIVATE -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard
                                                    -Os -ffunction-sections -fstack-usage --specs=nano.specs)
            """,
        )
        self.tool("cmake", "-B", "build", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")
        self.assertIn("add --query-driver '/usr/bin/arm-none-eabi-gcc'", self.psi(status=2).stderr)
        for glob in ("/usr/bin/arm-none-eabi-*", "**/arm-none-eabi-gcc", "arm-none-eabi-gcc"):
            self.psi("--query-driver", glob, status=1)
            self.assertEqual(self.findings("build/psi.db"), [("main.c", 12, "string-overflow")])
            self.assertEqual(
                self.query("SELECT DISTINCT verdict FROM checks WHERE line = 11", "build/psi.db"), ["proved"]
            )

    def test_only_allowed_compilers_are_run(self) -> None:
        self.write("a.c", CLEAN)
        self.write("tools/gcc", f'#!/bin/sh\necho "$@" >> {self.folder}/asked\nexit 1\n').chmod(0o755)
        self.commands(("a.c", f"{self.folder}/safe/../tools/gcc -m64 -B. -specs=./mine -fplugin=x -c a.c"))
        (self.folder / "safe").mkdir()
        self.psi(status=0)
        for glob in ("gcc", f"{self.folder}/safe/*"):
            self.assertIn("matches no compiler", self.psi("--query-driver", glob, status=0).stderr)
        self.assertFalse((self.folder / "asked").exists())
        self.assertIn("cannot ask", self.psi("--query-driver", f"{self.folder}/tools/*", status=0).stderr)
        self.assertEqual((self.folder / "asked").read_text(), "-m64 -E -v -x c /dev/null\n")


class BadDatabases(Workspace):
    def test_missing(self) -> None:
        self.refuses(saying="(?s)no compile_commands.json.*CMake.*Meson.*Bear")
        self.refuses("-p", "absent", saying="'absent', which does not exist")

    def test_malformed_or_without_c(self) -> None:
        self.write("a.cpp", "")
        self.write("a.c", CLEAN)
        self.write("loop.rsp", "@loop.rsp")
        for text, saying in [
            ("", "it is empty"),
            ('[{"file": "a.c",\n', r"malformed JSON at \[2:"),
            ("{}", "must be a JSON array"),
            ("[" * 100000, "nested too deeply"),
            ('[{"file": "a.c", "command": "cc a.c"}, 7]', "entry 2 is not an object"),
            ('[{"command": "cc"}]', 'entry 1 has no "file"'),
            ('[{"file": "a.c"}]', "has neither"),
            ('[{"file": "a.c", "arguments": ["cc", 1]}]', "not a string"),
            ("[]", "no C file"),
            ('[{"file": "a.cpp", "command": "c++ a.cpp"}]', "no C file.*not C"),
            ('[{"file": "made.c", "command": "cc made.c"}]', "made.c: the file does not exist"),
            ('[{"file": "a.c", "command": "cc @absent.rsp"}]', "cannot read .*absent.rsp"),
            ('[{"file": "a.c", "command": "cc @loop.rsp"}]', "includes itself"),
        ]:
            with self.subTest(text[:60]):
                self.write("compile_commands.json", text)
                self.refuses(saying=saying)
        self.assertFalse((self.folder / "psi.db").exists())


if __name__ == "__main__":
    unittest.main()
