#!/usr/bin/python3
"""Shards, merged, equal one run; and only the shards of one run are merged."""
import unittest

from sample import PsiTest, Sample, figure, query


class Shards(PsiTest):
    def assert_merge_equals_one_run(self, count, *arguments):
        merged = self.psi("--merge", *(f"{index}.db" for index in range(count, 0, -1)))
        whole = self.psi("--no-cache", *arguments, db="whole.db")
        self.assertEqual(self.rows(), self.rows("whole.db"))
        self.assertEqual((merged.stdout, merged.returncode), (whole.stdout, whole.returncode))

    def test_at_once_with_one_cache(self):
        Sample(self.folder, files=4)
        runs = [self.start("--exit-zero", "-j1", f"--shard={index}/4", db=f"{index}.db")
                for index in range(1, 5)]
        self.assertEqual([run.wait() for run in runs], [0] * 4)
        self.assert_merge_equals_one_run(4)
        parsed = [query(self.folder / f"{index}.db", "SELECT file FROM units WHERE status = 'analysed'")
                  for index in range(1, 5)]
        self.assertEqual(sum(map(len, parsed)), 4)

    def test_one_after_another(self):
        Sample(self.folder, seed=3)
        for cache in ("--no-cache", "--cache=cache"):
            for index in (1, 2, 3):
                last = self.psi(cache, "--strict", "--stats", f"--shard={index}/3", db=f"{index}.db")
            self.assert_merge_equals_one_run(3, "--strict")
        self.assertLess(10 * figure(last, "Tasks done"), figure(last, "Tasks recalled"))

    def test_more_shards_than_functions(self):
        self.write("a.c", "int f(void) { int *p = 0; return *p; }\n")
        for index in (1, 2, 3):
            self.psi(f"--shard={index}/3", "a.c", "--", db=f"{index}.db")
        self.assert_merge_equals_one_run(3, "a.c", "--")

    def test_refusals_name_the_shard(self):
        sample = Sample(self.folder, files=2, functions=2)
        for index in (1, 2, 3):
            self.psi(f"--shard={index}/3", db=f"{index}.db")
        self.psi("--shard=3/3", "-k1", db="settings.db")
        self.psi("--shard=3/4", db="count.db")
        self.psi(db="whole.db")
        sample.size += 1
        sample.write()
        self.psi("--shard=3/3", db="sources.db")
        for extra, complaint in (([], "shard 3/3 is missing"), (["3.db", "2.db"], "shard 2/3 is repeated"),
                                 (["settings.db"], "3/3 ('settings.db') was made with other settings"),
                                 (["sources.db"], "3/3 ('sources.db') was made with other sources"),
                                 (["count.db"], "'count.db' is shard 3/4"),
                                 (["whole.db"], "'whole.db' holds a whole run"),
                                 (["absent.db"], "absent.db")):
            self.assertIn(complaint, self.psi("--merge", "1.db", "2.db", *extra, statuses=[2]).stderr)
            self.assertFalse((self.folder / "psi.db").exists())


if __name__ == "__main__":
    unittest.main()
