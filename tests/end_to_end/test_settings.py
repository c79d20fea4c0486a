#!/usr/bin/python3
""".psi.yaml: how it is found, what it does, and how its mistakes are told."""
import re
import unittest

from workspace import FAULTY, ROOT, Workspace


class Settings(Workspace):
    def setUp(self) -> None:
        super().setUp()
        self.write("src/a.c", FAULTY)

    def test_nearest_file_wins_and_options_win_over_it(self) -> None:
        self.write(".psi.yaml", 'checks: "*,-out-of-bounds"\n')
        self.write("elsewhere/empty.yaml", "# nothing yet\n")
        self.psi("../src/a.c", "--", status=0, cwd="elsewhere")
        self.psi("--checks=-assert", "src/a.c", "--", status=0)
        self.psi("--checks=out-of-bounds", "src/a.c", "--", status=1)
        self.psi("--config", "elsewhere/empty.yaml", "src/a.c", "--", status=1)
        self.write("src/.psi.yaml", "checks: [assert, out-of-bounds]\n")
        self.psi("src/a.c", "--", status=1)

    def test_exclude(self) -> None:
        files = ["src/a.c", "src/deep/b.c", "vendor/c.c", "src/vendor/d_test.c"]
        for file in files:
            self.write(file, FAULTY)
        for pattern, excluded in [
            ("vendor/**", "c"),
            ("vendor", "cd"),
            ("/vendor/", "c"),
            ("src/*.c", "a"),
            ("./src/**/b.c", "b"),
            ("*_test.c", "d"),
            ("**/vendor/*", "cd"),
            ("vend", ""),
        ]:
            with self.subTest(pattern):
                self.write(".psi.yaml", f'exclude: ["{pattern}"]\n')
                self.psi(*files, "--", status=1)
                self.assertEqual(
                    {file for file, _, _ in self.findings()},
                    {file for file in files if file.split("/")[-1][0] not in excluded},
                )

    def test_excluded_file_need_not_compile(self) -> None:
        self.write("vendor/odd.c", "this is not C\n")
        self.write(".psi.yaml", "exclude: vendor\n")
        self.psi("src/a.c", "vendor/odd.c", "--", status=1)
        self.assertEqual(self.query("SELECT status FROM units WHERE file = 'vendor/odd.c'"), ["skipped"])

    def test_as_editors_save_it(self) -> None:
        text = "# réglages\n---\nchecks: >\n  *,\n  -out-of-bounds\nexclude:\nasserts: []\n"
        for content in [
            text.encode("utf-8-sig"),
            text.encode("utf-16"),
            text.encode("latin-1"),
            text.replace("\n", "\r\n").encode(),
            text.rstrip().encode(),
        ]:
            with self.subTest(content):
                self.write(".psi.yaml", content)
                self.psi("src/a.c", "--", status=0)

    def test_mistakes_are_named_with_their_lines(self) -> None:
        self.write(
            "src/a.c", "struct s { int kind; union { int n; } u; };\nint f(struct s *s) { return s->u.n; }\n"
        )
        for text, saying in [
            ("\n\nexclued: [a]\n", r":3: unknown key 'exclued'; did you mean 'exclude'"),
            (
                "locks:\n  - {acquire: a, release: b}\n  - {aquire: a, release: b}\n",
                r":3: .*did you mean 'acquire'",
            ),
            ("allocators:\n  - allocate: get\n", r":2: this entry lacks 'release'"),
            ("locks: [bus_lock]\n", r":1: expected 'key: value' pairs, with the keys acquire, release"),
            ("opaque: [a]\nopaque: [b]\n", r":2: 'opaque' is given twice"),
            ("\nchecks: asert\n", r":2: .*asert"),
            ("checks: *,-assert\n", r":1: .*quotes"),
            ("asserts:\n  - {a: b}\n", r":2: expected text"),
            ("exclude: ['[a']\n", r":1: '\[a'"),
            ("models: [absent.c]\n", r":1: .*absent\.c' does not exist"),
            ("exclude: [a\nopaque: [b]\n", r":\d: "),
            ("opaque: [a]\nexclude: 'a\n", r":\d: invalid YAML"),
            ("- checks\n", r":1: expected 'key: value' pairs"),
            ("opaque: a\n---\nopaque: b\n", r":3: .*one YAML document"),
            ("exclude: " + "[" * 2000, r":1: "),
            ("unions:\n\n  - {struct: s, member: u.n, when: 'kind == == 1'}\n", r":3: "),
        ]:
            with self.subTest(text[:80]):
                self.write(".psi.yaml", text)
                self.refuses("src/a.c", "--", saying=r"\.psi\.yaml" + saying)

    def test_example_in_the_manual_is_read_and_unknown_names_are_warned_of(self) -> None:
        example = re.findall(r"(?s)```yaml\n(.*?)```", (ROOT / "docs/settings.md").read_text())[0]
        self.write(".psi.yaml", example)
        self.write("psi/models.c", "")
        warnings = self.psi("src/a.c", "--", status=1).stderr
        for name in ("panic", "spi_claim", "arena_take", "message", "parser"):
            line = next(number for number, text in enumerate(example.splitlines(), 1) if name in text)
            self.assertRegex(warnings, rf"\.psi\.yaml:{line}: warning: .*{name}")

    def test_suggested_settings_can_be_pasted(self) -> None:
        self.write(
            "src/a.c",
            """\
            enum kind { COUNT, NAME };
            struct item { enum kind kind; union { int count; const char *name; } as; };
            void set_count(struct item *i, int n) { i->kind = COUNT; i->as.count = n; }
            void set_name(struct item *i, const char *s) { i->kind = NAME; i->as.name = s; }
            int count(struct item *i) { return i->kind == COUNT ? i->as.count : 0; }
            const char *name(struct item *i) { return i->kind == NAME ? i->as.name : 0; }
            """,
        )
        self.write(".psi.yaml", self.psi("--suggest-config", "src/a.c", "--", status=0).stdout)
        self.psi("src/a.c", "--", status=0)
        self.assertEqual(
            self.query("SELECT line, verdict FROM checks WHERE rule = 'union-tag'"),
            [(5, "proved"), (6, "proved")],
        )


if __name__ == "__main__":
    unittest.main()
