#!/usr/bin/python3
"""Options, exit statuses, the terminal, and which results a run reports."""
import os
import pty
import re
import subprocess
import unittest

from workspace import CLEAN, FAULTY, PSI, ROOT, UNPROVED, Workspace


class Usage(Workspace):
    def test_exit_statuses(self) -> None:
        self.write("good.c", CLEAN)
        self.write("bad.c", FAULTY)
        self.assertEqual(self.psi("good.c", "--", status=0).stdout, "")
        self.psi("bad.c", "--", status=1)
        self.assertIn("[out-of-bounds]", self.psi("--exit-zero", "bad.c", "--", status=0).stdout)
        self.psi("--exit-zero", "bad.c", "absent.c", "--", status=2)
        self.assertEqual(self.findings(), [("bad.c", 3, "out-of-bounds")])

    def test_finding_is_in_compiler_form(self) -> None:
        self.write("bad.c", FAULTY.replace("  return", "\treturn /* é */"))
        run = self.psi("bad.c", "--", status=1)
        message, source, caret = run.stdout.splitlines()[:3]
        self.assertRegex(message, r"^bad\.c:3:\d+: error: index 4 .*'table'.* \[out-of-bounds\]$")
        self.assertEqual("".join(c for c, mark in zip(source, caret) if mark in "~^"), "table[4]")
        self.assertRegex(run.stderr, r"(?m)^out-of-bounds +0 +1 +0$")
        self.assertNotIn("\x1b", run.stdout + run.stderr)

    def on_terminal(self, **variables: str) -> bytes:
        reader, terminal = pty.openpty()
        environment = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
        subprocess.run(
            [PSI, "bad.c", "--"],
            cwd=self.folder,
            stdout=terminal,
            stderr=terminal,
            env={**environment, "TERM": "xterm", **variables},
        )
        os.write(terminal, b"\0")
        output = b""
        while not output.endswith(b"\0"):
            output += os.read(reader, 4096)
        os.close(reader)
        os.close(terminal)
        return output

    def test_terminal_gets_colour_and_progress(self) -> None:
        self.write("bad.c", FAULTY)
        output = self.on_terminal()
        self.assertRegex(output, rb"\x1b\[[0-9;]*31merror")
        self.assertIn(b"\r\x1b[Kparsing", output)
        self.assertNotRegex(self.on_terminal(NO_COLOR="1"), rb"\x1b\[[0-9;]*m")

    def test_mistakes_leave_earlier_results(self) -> None:
        self.write("bad.c", FAULTY)
        self.psi("bad.c", "--", status=1)
        before = [(self.folder / name).read_bytes() for name in ("psi.db", "psi.sarif", "bad.c")]
        for arguments, saying in [
            (["--stirct"], "unknown option '--stirct'; did you mean '--strict'"),
            (["-Iinclude"], "compiler flags go after '--'"),
            (["--checks=out-of-bound"], "--checks: .*out-of-bound"),
            (["--checks=-*"], "no rule is on"),
            (["--strict=nothing"], "--strict: .*nothing"),
            (["-j", "0"], "-j needs a number"),
            (["-k", "deep"], "-k needs a number"),
            (["--shard", "3/2"], "--shard needs I/N"),
            (["--db", "--stats"], "--db needs a value"),
            (["--setuid=no"], "takes no value"),
            (["-p", "."], "exclude each other"),
            (["--source-root", "nowhere"], "not a folder"),
            (["--config", "nowhere.yaml"], "cannot read 'nowhere.yaml'"),
            (["--entry", "lats"], "defines the function 'lats'"),
            (["--whole-program"], "defines 'main'"),
            (["--sarif", "nowhere/a.sarif"], "there is no folder"),
            (["--html", "."], "it is a folder"),
            (["--gitlab", "/dev/full"], "No space left"),
            (["--html", "psi.sarif"], "two outputs"),
            (["--db", "other.db", "--sarif", "psi.db"], "it is a database"),
            (["--sarif", "bad.c"], "will not overwrite"),
        ]:
            with self.subTest(arguments):
                self.refuses(*arguments, "bad.c", "--", saying=saying)
        self.assertEqual(
            before, [(self.folder / name).read_bytes() for name in ("psi.db", "psi.sarif", "bad.c")]
        )
        self.assertEqual(list(self.folder.glob(".psi-??????*")), [])

    def test_file_that_does_not_compile(self) -> None:
        self.write("broken.c", "int f(void) {\n  return missing;\n}\nint g(void) { return other; }\n")
        self.write("bad.c", FAULTY)
        run = self.psi("broken.c", "bad.c", "--", status=2)
        self.assertIn("broken.c:2:10: error: use of undeclared identifier 'missing'", run.stderr)
        self.assertNotIn("other", run.stderr)
        self.assertEqual(
            self.query("SELECT file, status FROM units"), [("bad.c", "analysed"), ("broken.c", "error")]
        )
        self.assertEqual(self.findings(), [("bad.c", 3, "out-of-bounds")])
        self.assertFalse(self.read_json("psi.sarif")["runs"][0]["invocations"][0]["executionSuccessful"])

    def test_manual_covers_every_option_and_rule(self) -> None:
        options = re.findall(r"(?m)^  (-[-\w]+)", self.psi("--help", status=0).stdout)
        self.assertGreater(len(options), 20)
        page = self.tool("groff", "-man", "-ww", "-Tascii", "-P-cbou", ROOT / "docs/run-psi.1")
        self.assertEqual(page.stderr, "")
        for option in options:
            self.assertIn(option, page.stdout)
            self.assertIn(f"`{option}", (ROOT / "docs/usage.md").read_text())
        rules = [line.split()[0] for line in self.psi("--list-checks", status=0).stdout.splitlines()]
        self.assertIn("infinite-loop", rules)
        self.assertEqual([rule for rule in rules if not (ROOT / f"docs/rules/{rule}.md").exists()], [])
        self.assertRegex(self.psi("--version", status=0).stdout, r"^psi \d+\.\d+\.\d+\n$")

    def test_manual_has_no_broken_link(self) -> None:
        for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
            prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text())
            for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", prose):
                linked = page.parent / target if target else page
                self.assertTrue(linked.exists(), f"{page}: {target}")
                if anchor:
                    headings = re.findall(r"(?m)^#+ (.*)", linked.read_text().lower())
                    anchors = [re.sub(r"[^-\w]", "", heading.replace(" ", "-")) for heading in headings]
                    self.assertIn(anchor, anchors, f"{page}: {target}")


class Selection(Workspace):
    def rules_with(self, *options: str) -> list[str]:
        self.psi(*options, "a.c", "--", status=None)
        return self.query("SELECT DISTINCT rule FROM checks ORDER BY 1")

    def test_checks(self) -> None:
        self.write("a.c", "int table[4];\nint f(int i, int j) { return table[i] / j; }\n")
        self.assertEqual(self.rules_with("--checks=division-by-zero"), ["division-by-zero"])
        self.assertEqual(self.rules_with("-checks", "-*,div*,out-*"), ["division-by-zero", "out-of-bounds"])
        self.assertEqual(
            set(self.rules_with()) - set(self.rules_with("--checks=-out-of-bounds")), {"out-of-bounds"}
        )

    def test_strict(self) -> None:
        self.write("a.c", UNPROVED)
        self.psi("a.c", "--", status=0)
        self.psi("--strict=assert", "a.c", "--", status=0)
        run = self.psi("--strict=division-by-zero", "a.c", "--", status=1)
        self.assertRegex(run.stdout, r"a\.c:2:16: warning: .*people.* \[division-by-zero\]")
        self.assertEqual(self.query("SELECT verdict, level FROM findings"), [("unproved", "warning")])

    def test_filters_limit_results_and_not_analysis(self) -> None:
        self.write("src/main.c", "int zero(void);\nint main(int n, char **v) { return n / zero(); }\n")
        self.write("src2/zero.c", FAULTY + "int zero(void) { return 0; }\n")
        self.write("docs/notes.txt", "")
        self.commands(("src/main.c", "cc -c src/main.c"), ("src2/zero.c", "cc -c src2/zero.c"))
        self.psi("src", status=1)
        self.assertEqual(self.findings(), [("src/main.c", 2, "division-by-zero")])
        self.assertEqual(self.query("SELECT name FROM functions"), ["main"])
        self.refuses("source", saying="'source' does not exist")
        self.refuses("docs", saying="no C file of this build")

    def test_header_is_reported_once_with_its_worst_verdict(self) -> None:
        self.write(
            "get.h",
            """\
            #define BOTH(a, b) (data[a] + data[b])
            static const unsigned data[SIZE];
            static inline unsigned get(void) { return BOTH(0, 4); }
            """,
        )
        for name, size in (("a", 8), ("b", 4), ("c", 4), ("d", 8)):
            self.write(
                f"{name}.c",
                f'#define SIZE {size}\n#include "get.h"\nunsigned {name}(void) {{ return get(); }}\n',
            )
        self.psi("--checks=out-of-bounds", "a.c", "b.c", "c.c", "d.c", "--", status=1)
        self.assertEqual(
            self.query("SELECT file, line, verdict FROM checks ORDER BY 3"),
            [("get.h", 3, "failed"), ("get.h", 3, "proved")],
        )
        self.assertEqual(self.query("SELECT count(*) FROM functions WHERE name = 'get'"), [1])

    def test_system_headers_are_not_reported(self) -> None:
        self.write("system/lib.h", "static inline int share(int a, int b) { return a / b; }\n")
        self.write("a.c", "#include <lib.h>\nint f(int a, int b) { return share(a, b) / 2; }\n")
        self.psi("a.c", "--", "-isystem", "system", status=0)
        self.assertEqual(self.query("SELECT file FROM checks UNION SELECT file FROM functions"), ["a.c"])

    def test_source_root(self) -> None:
        self.write("project/src/a.c", FAULTY)
        for options, shown in [
            ([], "a.c"),
            (["--source-root", "."], "project/src/a.c"),
            (["--source-root", ROOT], str(self.folder / "project/src/a.c")),
        ]:
            self.psi(*options, "project/src/a.c", "--", status=1)
            self.assertEqual(self.query("SELECT file FROM findings"), [shown])
        self.tool("git", "init", "-q", "project")
        self.psi("project/src/a.c", "--", status=1)
        self.assertEqual(self.query("SELECT file FROM findings"), ["src/a.c"])


class Views(Workspace):
    def test_explain(self) -> None:
        self.write("a.c", UNPROVED + FAULTY + "int pick(unsigned i) { return i < 4 ? table[i] : 0; }\n")
        self.assertRegex(
            self.psi("--explain", "a.c:2", "a.c", "--", status=0).stdout,
            r"(?s)a\.c:2:16: unproved: .*\[division-by-zero\].*reason: +caller.*requires: +people != 0",
        )
        self.assertRegex(
            self.psi("--explain", "a.c:6:10", "a.c", "--", status=0).stdout, r"(?s)failed: .*fault: +index 4"
        )
        self.assertRegex(
            self.psi("--explain", "a.c:8", "a.c", "--", status=0).stdout,
            r"(?s)proved: 'table\[i\]'.*method: .*shown: +i <= 3",
        )
        self.assertIn("no checks", self.psi("--explain", "a.c:1", "a.c", "--", status=0).stdout)
        self.refuses("--explain", "a.c", "a.c", "--", saying="needs FILE:LINE")
        self.refuses("--explain", "b.c:1", "a.c", "--", saying="does not exist")
        self.assertFalse((self.folder / "psi.db").exists())

    def test_explanation_has_the_sources_names_and_only_what_matters(self) -> None:
        self.write(
            "a.c",
            """\
            int t[10], next(void);
            static int share(int parts) { return 60 / parts; }
            void fill(int n, int other) {
              if (n > 10 || other < 3) return;
              for (int i = 0; i < n; i++) t[i] = share(2);
              int k = next();
              if (k > 0) t[k] = 1;
            }
            """,
        )
        for line, rule, present in [
            (2, "division-by-zero", ["shown: parts != 0, at each call"]),
            (5, "out-of-bounds", ["shown: i <= 9"]),
            (7, "out-of-bounds", ["unseen: next", "missing: k <= 9", "known: k > 0"]),
        ]:
            output = self.psi("--checks", rule, "--explain", f"a.c:{line}", "a.c", "--", status=0).stdout
            remarks = [" ".join(text.split()) for text in output.splitlines()[3:]]
            self.assertLessEqual(set(present), set(remarks))
            self.assertNotIn("other", output)

    def test_dump_ir_and_stats(self) -> None:
        self.write("a.c", UNPROVED + CLEAN)
        self.assertRegex(self.psi("--dump-ir", "a.c", "--", status=0).stdout, r"(?si)share.*check.*half")
        self.assertRegex(
            self.psi("--stats", "a.c", "--", status=0).stderr,
            r"(?s)parsing +[\d.]+.*proving.*by method: constant \(\d.*Slowest functions:.*share",
        )

    def test_summary_names_partial_functions(self) -> None:
        self.write("a.c", "_BitInt(256) twice(_BitInt(256) n) { return n + n; }\n")
        self.assertRegex(self.psi("a.c", "--", status=0).stderr, "1 function analysed in part.*'twice': .")
        self.assertEqual(self.query("SELECT name, status FROM functions"), [("twice", "partial")])

    def test_summary_names_unseen_functions(self) -> None:
        self.write("a.c", "int width(void);\nint columns(void) { return 80 / width(); }\n")
        self.assertRegex(self.psi("a.c", "--", status=0).stderr, r"Unseen functions.*: width \(1\)")
        self.assertEqual(self.query("SELECT * FROM unseen"), [("width", 1)])


if __name__ == "__main__":
    unittest.main()
