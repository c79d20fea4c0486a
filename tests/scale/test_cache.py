#!/usr/bin/python3
"""The cache notices each kind of change, survives damage, and can be shared."""
import os
import unittest

from sample import PsiTest, Sample, query

INDEXING = '#include "size.h"\nint a[SIZE];\nint f(void) { return a[3]; }\n'


class Cache(PsiTest):
    def verdict(self, *arguments):
        self.psi(*arguments)
        return query(self.folder / "psi.db", "SELECT verdict FROM checks WHERE rule = 'out-of-bounds'")[0][0]

    def test_only_edited_files_are_read_again(self):
        Sample(self.folder)
        first = self.psi()
        cold = self.rows()
        second = self.psi()
        self.assertEqual(set(self.statuses().values()), {"cached"})
        self.assertEqual((second.stdout, second.returncode), (first.stdout, first.returncode))
        self.assertEqual(self.rows(), cold)
        with open(self.folder / "file1.c", "a") as file:
            file.write("int added;\n")
        self.psi()
        self.assertEqual(self.statuses(), {"file0.c": "cached", "file1.c": "analysed", "file2.c": "cached"})

    def test_header_edited_with_the_same_size_and_time(self):
        self.write("a.c", INDEXING)
        self.write("size.h", "#define SIZE 4\n")
        self.assertEqual(self.verdict("a.c", "--"), "proved")
        before = (self.folder / "size.h").stat()
        self.write("size.h", "#define SIZE 3\n")
        os.utime(self.folder / "size.h", ns=(before.st_atime_ns, before.st_mtime_ns))
        self.assertEqual(self.verdict("a.c", "--"), "failed")

    def test_new_header_earlier_on_the_path(self):
        self.write("a.c", INDEXING)
        self.write("late/size.h", "#define SIZE 4\n")
        arguments = ["a.c", "--", "-Iearly", "-Ilate"]
        self.assertEqual(self.verdict(*arguments), "proved")
        self.write("early/size.h", "#define SIZE 3\n")
        self.assertEqual(self.verdict(*arguments), "failed")

    def test_header_that_is_only_looked_for(self):
        self.write("a.c", INDEXING)
        self.write("size.h", '#if __has_include("large.h")\n#define SIZE 4\n#else\n#define SIZE 3\n#endif\n')
        self.assertEqual(self.verdict("a.c", "--"), "failed")
        self.write("large.h", "")
        self.assertEqual(self.verdict("a.c", "--"), "proved")
        (self.folder / "large.h").unlink()
        self.assertEqual(self.verdict("a.c", "--"), "failed")

    def test_second_name_of_a_header_that_becomes_a_file_of_its_own(self):
        self.write("a.c", '#include "usual.h"\n' + INDEXING)
        self.write("usual.h", "#pragma once\n#define SIZE 4\n")
        for link in (os.symlink, os.link):
            link(self.folder / "usual.h", self.folder / "size.h")
            self.assertEqual(self.verdict("a.c", "--"), "proved")
            (self.folder / "size.h").unlink()
            self.write("size.h", "#undef SIZE\n#define SIZE 3\n")
            self.assertEqual(self.verdict("a.c", "--"), "failed")
            (self.folder / "size.h").unlink()

    def test_link_that_moves_to_a_header_with_the_same_text(self):
        self.write("a.c", '#include "arch/g.h"\nint f(void) { return g(0); }\n')
        for target in ("x", "y"):
            self.write(f"{target}/g.h", "static int g(int d) { return 1 / d; }\n")
            (self.folder / "arch").unlink(missing_ok=True)
            (self.folder / "arch").symlink_to(target)
            self.assertIn(f"{target}/g.h:1:", self.psi("a.c", "--").stdout)

    def test_folder_that_becomes_a_header(self):
        self.write("a.c", INDEXING)
        self.write("late/size.h", "#define SIZE 4\n")
        (self.folder / "early/size.h").mkdir(parents=True)
        arguments = ["a.c", "--", "-Iearly", "-Ilate"]
        self.assertEqual(self.verdict(*arguments), "proved")
        (self.folder / "early/size.h").rmdir()
        self.write("early/size.h", "#define SIZE 3\n")
        self.assertEqual(self.verdict(*arguments), "failed")

    def test_the_time_of_the_build_is_fixed(self):
        self.write("a.c", "int a[1];\nint f(void) { return a[__DATE__[9] - '7']; }\n")
        self.assertEqual(self.verdict("a.c", "--"), "proved")

    def test_flags(self):
        self.write("a.c", INDEXING)
        self.write("size.h", "")
        self.assertEqual([self.verdict("a.c", "--", f"-DSIZE={size}") for size in (4, 3, 4)],
                         ["proved", "failed", "proved"])

    def test_options_and_settings(self):
        Sample(self.folder)
        self.psi()
        for arguments in (["--checks=-out-of-bounds"], ["-k1"], ["--whole-program", "--entry=f16"],
                          ["--strict"], ["file1.c"]):
            self.psi(*arguments)
            self.assertEqual(self.rows(), self.cold_rows(*arguments), arguments)
        self.write(".psi.yaml", "opaque: [box]\n")
        self.psi()
        self.assertEqual(self.rows(), self.cold_rows())

    def test_header_of_a_model(self):
        self.write("a.c", "int pick(void);\nint a[4];\nint f(void) { return a[pick()]; }\n")
        self.write("models.c", '#include "pick.h"\nint pick(void) { return PICK; }\n')
        self.write(".psi.yaml", "models: [models.c]\n")
        for pick, verdict in ((3, "proved"), (4, "failed")):
            self.write("pick.h", f"#define PICK {pick}\n")
            self.assertEqual(self.verdict("a.c", "--"), verdict)

    def test_damaged_entries_are_rebuilt(self):
        sample = Sample(self.folder)
        self.psi()
        damages = [lambda data: data[:len(data) // 2], lambda data: data[:-1] + bytes([data[-1] ^ 1]),
                   lambda _: b""]
        for turn in range(2):
            for index, entry in enumerate(sorted((self.folder / "psi-cache").glob("*.psi"))):
                if index % 2 == turn:
                    entry.write_bytes(damages[index % 3](entry.read_bytes() or b"x"))
            sample.edit()
            self.psi()
            self.assertEqual(self.rows(), self.cold_rows())

    def test_runs_at_once_with_any_number_of_workers(self):
        Sample(self.folder, seed=2, files=5)
        runs = [self.start("--exit-zero", f"-j{workers}", db=f"{workers}.db") for workers in (1, 2, 7)]
        self.assertEqual([run.wait() for run in runs], [0, 0, 0])
        cold = self.cold_rows()
        for workers in (1, 2, 7):
            self.assertEqual(self.rows(f"{workers}.db"), cold)

    def test_unusable_cache_is_only_a_warning(self):
        Sample(self.folder, files=1)
        self.assertIn("cannot write to the cache", self.psi("--cache", "file0.c").stderr)
        self.assertEqual(self.rows(), self.cold_rows())


if __name__ == "__main__":
    unittest.main()
