#!/usr/bin/python3
"""The HTML report, in a browser."""
import unittest

from browser import Browser
from workspace import UNPROVED, Workspace

MAIN = """\
int pick(int at);
int main(int count, char **words) {
  int sum = 0;
  for (int i = 0; i < 10; i++)
    sum ^= i;
  if (count == 3)
    return pick(count + 1);
  return sum / 2;
}
"""
PICK = """\
static int table[4];
int pick(int at) {
  return table[at];
}
"""


class Report(Workspace):
    @classmethod
    def setUpClass(cls) -> None:
        cls.page = Browser()
        cls.addClassCleanup(cls.page.close)

    def setUp(self) -> None:
        super().setUp()
        self.write("main.c", MAIN)
        self.write("pick.c", PICK)
        self.write("share.c", UNPROVED)
        self.show("out-of-bounds,division-by-zero")

    def show(self, rules: str) -> None:
        self.psi("--checks", rules, "--html", "psi.html", "main.c", "pick.c", "share.c", "--", status=1)
        self.url = (self.folder / "psi.html").as_uri()
        self.page.open(self.url)

    def tearDown(self) -> None:
        self.assertEqual(self.page.seen("Runtime.exceptionThrown"), [])
        self.assertEqual(
            {event["request"]["url"] for event in self.page.seen("Network.requestWillBeSent")}, {self.url}
        )

    def test_overview_leads_to_checks(self) -> None:
        self.assertEqual(self.page.texts(".totals b"), ["1", "1", "1"])
        self.assertEqual(self.page.texts("#overview tr")[-3:], ["main.c001", "pick.c100", "share.c010"])
        self.page.click('a[href="#source?rule=division-by-zero&show=unproved"]')
        self.assertEqual(self.page.texts("#list code"), ["total % people"])
        self.assertEqual(self.page.texts("#code .unproved mark"), ["total % people"])
        self.assertRegex(self.page.texts("#details dl")[0], "reasoncaller: .*requirespeople != 0")

    def test_link_opens_a_finding_whose_trace_can_be_stepped(self) -> None:
        self.page.open(f"{self.url}#source?finding={self.query('SELECT fingerprint FROM findings')[0]}")
        self.assertEqual(self.page.texts("#message"), self.query("SELECT message FROM findings"))
        trace = self.query("SELECT step, file, line, message FROM trace ORDER BY step DESC")
        self.assertEqual({file for _, file, _, _ in trace}, {"main.c", "pick.c"})
        for step, file, line, message in trace:
            self.assertEqual(self.page.texts("#path, .line[aria-current] > a"), [file, str(line)])
            self.assertEqual(self.page.texts(".note[aria-current]"), [f"{step}. {message}"])
            self.page.press("p")
        self.page.click("#next-step")
        self.assertRegex(self.page.texts("#trace [aria-current]")[0], r"^2\. ")

    def test_filters_search_and_keys(self) -> None:
        self.page.press("c")
        self.assertEqual(self.page.texts("#list .badge"), ["failed", "unproved"])
        self.page.press("j")
        self.assertEqual(self.page.texts("#path"), ["share.c"])
        self.page.press("k")
        self.assertEqual(self.page.texts("#path"), ["pick.c"])
        self.page.click("[name=proved]")
        self.assertEqual(self.page.texts("#matches"), ["3 of 3 checks"])
        self.page.press("/", *"main div", "Enter")
        self.assertEqual(self.page.texts("#list code"), ["sum / 2"])
        self.assertEqual(self.page.texts("#code .proved > a"), ["8"])
        self.page.click('[data-line="7"] > a')
        self.assertEqual(self.page.texts("#details"), ["No check is chosen."])
        self.page.click('[data-line="8"] .text')
        self.assertEqual(self.page.texts("#details h2"), ["proved division-by-zero"])

    def test_loops(self) -> None:
        self.show("out-of-bounds,infinite-loop")
        self.page.press("l")
        self.assertEqual(self.page.texts("#loops td")[:5], ["main.c:4", "main", "proved", "10", "O(1)"])
        self.page.click("#loops a")
        self.assertEqual(self.page.texts(".bound"), ["runs at most 10 times, O(1)"])

    def test_light_and_dark(self) -> None:
        def is_dark() -> bool:
            return self.page.value("parseInt(getComputedStyle(document.body).backgroundColor.slice(4)) < 128")

        for scheme in ("dark", "light"):
            self.page.call(
                "Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": scheme}]
            )
            self.page.open(self.url)
            self.assertEqual(is_dark(), scheme == "dark")
            self.page.click("#theme")
            self.assertEqual(is_dark(), scheme == "light")

    def test_source_text_stays_text(self) -> None:
        name = "<img src=x onerror=hurt=1>&.c"
        line = 'int f(void) { return "</script><script>hurt=1</script><!--\\"ÿ"[99]; }'
        self.write(name, line.encode("latin-1") + b"\r\n// \x1b[0m\r\n")
        self.psi("--html", "psi.html", name, "--", status=1)
        self.page.open(self.url)
        self.page.click("#overview td a")
        self.assertEqual(self.page.texts("#path, .line .text"), [name, line, "// \ufffd[0m"])
        self.assertEqual(
            self.page.value("[typeof hurt, document.images.length, document.scripts.length]"),
            ["undefined", 0, 2],
        )


if __name__ == "__main__":
    unittest.main()
