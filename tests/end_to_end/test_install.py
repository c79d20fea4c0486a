#!/usr/bin/python3
"""The installed program, the package, and the examples for CMake, GitHub and GitLab."""
import os
import shutil
import unittest

import yaml

from workspace import BUILD, ROOT, Workspace


class Installed(Workspace):
    def setUp(self) -> None:
        super().setUp()
        shutil.copytree(ROOT / "docs/example", self.folder / "project")

    def install(self) -> None:
        self.tool("cmake", "--install", BUILD, "--prefix", self.folder / "prefix")

    def script(self, text: str, programs: str = "prefix/bin") -> None:
        self.tool(
            "bash",
            "-ec",
            text,
            cwd="project",
            env={**os.environ, "PATH": f"{self.folder / programs}:{os.environ['PATH']}"},
        )

    def test_cmake_function(self) -> None:
        self.install()
        self.assertTrue((self.folder / "prefix/share/man/man1/run-psi.1").exists())
        with open(self.folder / "project/CMakeLists.txt", "a") as project:
            project.write(
                "find_package(Psi 0.1 REQUIRED)\npsi_add_target()\n"
                "psi_add_target(NAME psi-main PATHS main.c OPTIONS --checks=out-of-bounds)\n"
            )
        self.tool(
            "cmake",
            "-S",
            "project",
            "-B",
            "build",
            "-G",
            "Ninja",
            f"-DCMAKE_PREFIX_PATH={self.folder}/prefix",
        )
        self.assertRegex(
            self.tool("ninja", "-C", "build", "psi", status=1).stdout, r"calendar\.c:11:.*out-of-bounds"
        )
        self.tool("ninja", "-C", "build", "psi-main")

    def test_debian_package(self) -> None:
        self.tool("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        [package] = self.folder.glob("psi_*.deb")
        depends = self.tool("dpkg-deb", "--field", package, "Depends").stdout
        for needed in ("libclang-cpp19", "libclang-common-19-dev", "libsqlite3-0", "libz3-4", "libc6-dev"):
            self.assertIn(needed, depends)
        self.tool("dpkg-deb", "--extract", package, "root")
        self.assertNotIn(str(BUILD), self.tool("readelf", "--dynamic", "root/usr/bin/run-psi").stdout)
        self.script("run-psi --exit-zero main.c calendar.c --", programs="root/usr/bin")
        self.assertIn(("calendar.c", 11, "out-of-bounds"), self.findings("project/psi.db"))

    def test_github_workflow(self) -> None:
        self.install()
        workflow = yaml.safe_load((ROOT / "docs/ci/github.yml").read_text())
        self.assertEqual(workflow["permissions"]["security-events"], "write")
        _, _, check, upload, keep = workflow["jobs"]["psi"]["steps"]
        self.script(check["run"])
        result = self.read_json("project/" + upload["with"]["sarif_file"])["runs"][0]["results"][0]
        self.assertEqual(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "calendar.c")
        self.assertTrue((self.folder / "project" / keep["with"]["path"]).exists())

    def test_gitlab_job(self) -> None:
        self.install()
        job = yaml.safe_load((ROOT / "docs/ci/gitlab.yml").read_text())["psi"]
        self.script("\n".join(job["script"]))
        issue = self.read_json("project/" + job["artifacts"]["reports"]["codequality"])[0]
        self.assertEqual(issue["location"], {"path": "calendar.c", "lines": {"begin": 11}})
        self.assertTrue((self.folder / "project" / job["artifacts"]["paths"][0]).exists())


if __name__ == "__main__":
    unittest.main()
