// The report's behaviour. The address after '#' says what is shown, so every view can be linked to.
// Text from the checked project only ever enters the page as text nodes.
"use strict";

const VERDICTS = ["failed", "unproved", "proved"];
const LIST_PAGE = 200;
const CHUNK_LINES = 100;

const byId = id => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);
const filters = byId("filters").elements;

// The order of a row's items is that of PageData in Html.cpp.
const checks = report.checks.map((row, index) => {
  const [file, line, begin, end] = row;
  const [rule, verdict, owner, expression, how, why, requires, unseen] = row.slice(4, 12).map(at => report.texts[at]);
  return {index, file, line, begin, end, rule, verdict, owner, expression, how, why, requires, unseen, finding: row[12]};
});
const severity = check => VERDICTS.indexOf(check.verdict);
const worstFirst = [...checks].sort((a, b) => severity(a) - severity(b));

const shown = {list: [], listed: 0, check: null, step: 0, file: -1, lines: [], rows: [], undo: []};

function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false) node.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

const number = count => count.toLocaleString("en");
const pathOf = row => report.files[row.file].path;
const placeOf = row => `${pathOf(row)}:${row.line}`;
const address = (view, fields) => `#${view}?${new URLSearchParams(fields)}`;
const lineAddress = row => address("source", {file: pathOf(row), line: row.line});
const badge = verdict => element("span", {class: `badge ${verdict}`}, verdict);
const titleOf = check => check.finding?.message ?? check.expression;

function checkAddress(check, step) {
  const target = check.finding ? {finding: check.finding.id} : {check: check.index};
  return address("source", step ? {...target, step} : target);
}

function matchesSearch(...texts) {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const text = words.length ? texts.join(" ").toLowerCase() : "";
  return words.every(word => text.includes(word));
}

function table(headings, rows) {
  const head = headings.map(text => element("th", {class: VERDICTS.includes(text) && "count"}, text));
  return element("table", {}, element("tr", {}, head), rows);
}

const tableRow = (...cells) => element("tr", {}, cells.map(cell => element("td", {}, cell)));

// The overview.

function countsRow(name, group, selection) {
  const counts = groupBy(group, check => check.verdict);
  const countOf = verdict => counts.get(verdict)?.length ?? 0;
  return element("tr", {},
    element("td", {}, element("a", {href: address("source", {...selection, show: VERDICTS})}, name)),
    VERDICTS.map(verdict => element("td", {class: `count ${verdict}`}, !countOf(verdict) ? "0"
      : element("a", {href: address("source", {...selection, show: verdict})}, number(countOf(verdict))))),
    element("td", {}, element("div", {class: "bar"}, VERDICTS.filter(countOf).map(
      verdict => element("i", {class: verdict, style: `flex: ${countOf(verdict)}`})))));
}

function overview() {
  const section = (title, headings, rows) => rows.length ? [element("h2", {}, title), table(headings, rows)] : [];
  const meanings = {failed: "failed, each with a witness", unproved: "unproved, each with a reason", proved: "proved"};
  const findings = worstFirst.filter(check => check.finding?.state === "new");
  const byRule = groupBy(checks, check => check.rule);
  const title = report.hasBaseline ? "New findings" : "Findings";
  return [
    element("div", {class: "totals"}, VERDICTS.map(verdict => element(
      "a", {class: verdict, href: address("source", {show: verdict})},
      element("b", {}, number(checks.filter(check => check.verdict === verdict).length)), meanings[verdict]))),
    section("Files that could not be analysed", ["file", "why"],
      report.units.filter(unit => unit.status === "error").map(unit => tableRow(unit.file, unit.message))),
    section(findings.length > 10 ? `${title}: the first 10 of ${number(findings.length)}` : title, ["place", "rule", "message"],
      findings.slice(0, 10).map(check => tableRow(
        element("a", {href: checkAddress(check)}, placeOf(check)), element("span", {class: `name ${check.verdict}`}, check.rule),
        check.finding.message))),
    section("By rule", ["rule", ...VERDICTS, ""], report.rules.filter(rule => byRule.has(rule.name))
      .map(rule => countsRow(rule.name, byRule.get(rule.name), {rule: rule.name}))),
    section("By file", ["file", ...VERDICTS, ""], [...groupBy(checks, pathOf)]
      .map(([path, group]) => countsRow(path, group, {in: path}))),
    element("p", {}, element("small", {}, `psi ${report.version}, ${report.started}`)),
  ].flat();
}

// The loops.

function boundOf(loop) {
  const parts = [loop.bound && `runs at most ${loop.bound} times`, loop.complexity,
    loop.assumptions && `assuming: ${loop.assumptions}`];
  return parts.filter(Boolean).join(", ") || (loop.terminates ? "ends" : "not shown to end");
}

function showLoops() {
  const loops = report.loops.filter(loop => matchesSearch(placeOf(loop), loop.function, loop.bound, loop.complexity));
  byId("loops").replaceChildren(!loops.length ? "No loops." : table(
    ["loop", "function", "ends", "bound for one call", "class", "turns for one entry", "notes"],
    loops.map(loop => tableRow(
      element("a", {href: lineAddress(loop)}, placeOf(loop)), loop.function, badge(loop.terminates ? "proved" : "unproved"),
      element("code", {}, loop.bound), loop.complexity, loop.most, loop.assumptions || loop.reason))));
}

// The list of checks.

function filterList() {
  shown.list = worstFirst.filter(check => filters[check.verdict].checked &&
    (!filters.rule.value || check.rule === filters.rule.value) &&
    (!filters.file.value || pathOf(check) === filters.file.value) &&
    (!filters.onlyNew.checked || check.finding?.state === "new") &&
    matchesSearch(placeOf(check), check.rule, check.owner, check.expression, check.how, check.finding?.message));
  shown.listed = 0;
  byId("matches").value = `${number(shown.list.length)} of ${number(checks.length)} checks`;
  byId("list").replaceChildren();
  extendList(LIST_PAGE);
}

function extendList(length) {
  byId("more")?.remove();
  for (const check of shown.list.slice(shown.listed, length)) {
    const state = check.finding && check.finding.state !== "new" ? ` (${check.finding.state})` : "";
    byId("list").append(element("li", {}, element(
      "a", {id: `item-${check.index}`, href: checkAddress(check), "aria-current": check === shown.check && "true"},
      element("span", {}, badge(check.verdict), ` ${check.rule}${state}`),
      element("code", {}, titleOf(check)), element("small", {}, `${placeOf(check)} in ${check.owner}`))));
  }
  shown.listed = Math.max(shown.listed, Math.min(length, shown.list.length));
  if (shown.listed < shown.list.length) {
    byId("list").append(element("li", {id: "more"},
      element("button", {click: () => extendList(shown.listed + LIST_PAGE)}, "Show more")));
  }
}

function markInList(check) {
  byId("list").querySelector("[aria-current]")?.removeAttribute("aria-current");
  const position = shown.list.indexOf(check);
  if (position < 0 || position > shown.listed + 10 * LIST_PAGE) return;
  extendList(position + 1);
  byId(`item-${check.index}`).setAttribute("aria-current", "true");
  byId(`item-${check.index}`).scrollIntoView({block: "nearest"});
}

// The source.

const TOKEN = new RegExp([
  /(\/\*[^]*?(?:\*\/|$)|\/\/.*)/,
  /("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\b\d[\w.]*)/,
  /(#[ \t]*[a-z]+|\b(?:break|case|char|const|continue|default|do|double|else|enum|extern|float|for|goto|if|inline|int|long|return|short|signed|sizeof|static|struct|switch|typedef|union|unsigned|void|volatile|while)\b)/,
].map(part => part.source).join("|"), "g");

// Each line as a list of [text, class]. What would hide or reorder text becomes a sign of the same length.
function colouredLines(source) {
  const text = source.replace(/\r\n?/g, "\n").replace(/\n$/, "")
    .replace(/[\0-\x08\x0b\x0e-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, "\ufffd");
  const lines = [[]];
  const add = (piece, kind) => piece.split("\n").forEach((part, index) => {
    if (index > 0) lines.push([]);
    if (part) lines.at(-1).push([part, kind]);
  });
  let done = 0;
  for (const match of text.matchAll(TOKEN)) {
    add(text.slice(done, match.index), "");
    add(match[0], match[1] ? "comment" : match[2] ? "literal" : "keyword");
    done = match.index + match[0].length;
  }
  add(text.slice(done), "");
  return lines;
}

// The nodes for a line's text between two offsets.
function spans(pieces, from = 0, to = Infinity) {
  let offset = 0;
  return pieces.map(([text, kind]) => {
    const part = text.slice(Math.max(from - offset, 0), Math.max(to - offset, 0));
    offset += text.length;
    return kind && part ? element("span", {class: kind}, part) : part;
  });
}

function openFile(file) {
  if (shown.file === file) return;
  const here = rows => groupBy(rows.filter(row => row.file === file), row => row.line);
  const [checksAt, loopsAt] = [here(worstFirst), here(report.loops)];
  shown.file = file;
  shown.lines = colouredLines(report.files[file].text);
  shown.rows = shown.lines.map((pieces, index) => {
    const line = index + 1;
    const worst = checksAt.get(line)?.[0];
    const open = () => { if (worst && getSelection().isCollapsed) location.hash = checkAddress(worst); };
    return element("div", {class: `line ${worst?.verdict ?? ""}`, "data-line": line},
      element("a", {href: lineAddress({file, line}), tabindex: -1}, String(line)),
      element("span", {click: open, style: "flex: 1"}, element("span", {class: "text"}, spans(pieces)),
        (loopsAt.get(line) ?? []).map(loop => element("span", {class: "bound"}, boundOf(loop)))));
  });
  byId("path").textContent = report.files[file].path;
  byId("code").replaceChildren();
  for (let first = 0; first < shown.rows.length; first += CHUNK_LINES)
    byId("code").append(element("div", {class: "chunk"}, shown.rows.slice(first, first + CHUNK_LINES)));
}

function underline(check) {
  const text = shown.rows[check.line - 1]?.querySelector(".text");
  if (!text) return;
  const pieces = shown.lines[check.line - 1];
  const [from, to] = [check.begin - 1, check.end ? check.end - 1 : Infinity];
  const marked = element("span", {class: "text"}, spans(pieces, 0, from),
    element("mark", {class: check.verdict}, spans(pieces, from, to)), spans(pieces, to));
  text.replaceWith(marked);
  shown.undo.push(() => marked.replaceWith(text));
}

function showSource(place, check) {
  for (const undo of shown.undo.splice(0)) undo();
  openFile(place.file);
  if (check?.file === place.file) underline(check);
  const trace = check?.finding?.trace ?? [];
  for (let index = trace.length - 1; index >= 0; --index) {
    if (trace[index].file !== place.file) continue;
    const note = element("div", {class: index === trace.length - 1 ? "note failed" : "note",
      "aria-current": index + 1 === shown.step && "step"}, `${index + 1}. ${trace[index].message}`);
    shown.rows[trace[index].line - 1]?.after(note);
    shown.undo.push(() => note.remove());
  }
  const row = shown.rows[place.line - 1];
  if (!row) return;
  row.setAttribute("aria-current", "true");
  shown.undo.push(() => row.removeAttribute("aria-current"));
  const [inner, outer] = [row.getBoundingClientRect(), byId("code").getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom - 60) row.scrollIntoView({block: "center"});
}

// The details.

function traceOf(check) {
  const trace = check.finding?.trace ?? [];
  const button = (id, label, distance) => element("button", {id, click: () => moveStep(distance),
    disabled: !trace[shown.step - 1 + distance]}, label);
  return !trace.length ? [] : [
    element("h3", {}, element("span", {}, `Step ${shown.step} of ${trace.length}`),
      button("previous-step", "Previous", -1), button("next-step", "Next", 1)),
    element("ol", {id: "trace"}, trace.map((step, index) => element("li", {}, element(
      "a", {href: checkAddress(check, index + 1), "aria-current": index + 1 === shown.step && "step"},
      `${index + 1}. ${step.message}`, element("small", {}, placeOf(step)))))),
  ];
}

function detailsOf(check) {
  const rule = report.rules.find(known => known.name === check.rule);
  const code = text => text && element("code", {}, text);
  const facts = [
    ["expression", code(check.expression)],
    ["place", element("a", {href: checkAddress(check), title: "A link to this check"}, placeOf(check))],
    ["function", code(check.owner)],
    ["proved by", check.verdict === "proved" && check.how],
    ["reason", check.why && `${check.how}: ${check.why}`],
    ["requires", code(check.requires)],
    ["unseen call", code(check.unseen)],
    ["state", (report.hasBaseline || check.finding?.state === "suppressed") && check.finding?.state],
    ["because", check.finding?.justification],
  ];
  const others = checks.filter(other => other.file === check.file && other.line === check.line && other !== check);
  return [
    element("h2", {}, badge(check.verdict), ` ${check.rule}`),
    element("p", {id: "message"}, check.finding?.message),
    element("dl", {}, facts.filter(([, value]) => value)
      .flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)])),
    traceOf(check),
    others.length ? element("h3", {}, "Also on this line") : [],
    others.map(other => element("p", {}, badge(other.verdict), " ",
      element("a", {href: checkAddress(other)}, other.rule), " ", code(other.expression))),
    element("h3", {}, `About this rule (CWE ${rule.cwes.replaceAll(",", ", ")})`),
    element("p", {}, rule.summary), element("p", {}, element("small", {}, rule.help)),
  ].flat();
}

// Navigation.

function showChecks(fields) {
  if (fields.has("show")) {
    for (const verdict of VERDICTS) filters[verdict].checked = fields.get("show").split(",").includes(verdict);
    filters.rule.value = fields.get("rule") ?? "";
    filters.file.value = fields.get("in") ?? "";
    filters.onlyNew.checked = false;
    byId("search").value = "";
    filterList();
  }
  const line = {file: report.files.findIndex(file => file.path === fields.get("file")), line: Number(fields.get("line"))};
  const check = fields.has("finding") ? checks.find(known => known.finding?.id === fields.get("finding"))
    : fields.has("check") ? checks[fields.get("check")]
    : fields.has("file") ? worstFirst.find(known => known.file === line.file && known.line === line.line)
    : shown.list.includes(shown.check) ? shown.check : shown.list[0];
  const trace = check?.finding?.trace ?? [];
  const asked = Number(fields.get("step"));
  shown.check = check;
  shown.step = trace[asked - 1] ? asked : trace.length;
  const place = line.file >= 0 ? line : trace[shown.step - 1] ?? check;
  if (place) showSource(place, check);
  const focused = document.activeElement.id;
  byId("details").replaceChildren(...check ? detailsOf(check)
    : [fields.has("finding") ? "This report has no such finding." : "No check is chosen."]);
  if (focused) byId(focused)?.focus();
  byId("trace")?.querySelector("[aria-current]").scrollIntoView({block: "nearest"});
  markInList(check);
}

function currentView() {
  const name = location.hash.slice(1).split("?")[0];
  return name === "source" || name === "loops" ? name : "overview";
}

function route() {
  const view = currentView();
  for (const name of ["overview", "source", "loops"]) {
    byId(name).hidden = name !== view;
    byId(`tab-${name}`).ariaCurrent = name === view ? "page" : null;
  }
  if (view === "source") showChecks(new URLSearchParams(location.hash.split("?")[1]));
  if (view === "loops") showLoops();
}

// Keys act at once, and do not fill the browser's history.
function go(hash) {
  location.replace(hash);
  route();
}

function moveCheck(distance) {
  const next = shown.list[currentView() === "source" ? shown.list.indexOf(shown.check) + distance : 0];
  if (next) go(checkAddress(next));
}

function moveStep(distance) {
  if (shown.check?.finding?.trace[shown.step - 1 + distance]) go(checkAddress(shown.check, shown.step + distance));
}

function switchTheme() {
  const root = document.documentElement.dataset;
  root.theme = root.theme === "dark" ? "light" : "dark";
}

function search() {
  filterList();
  if (currentView() === "loops") showLoops();
  else if (currentView() === "overview") location.hash = "#source";
}

const KEYS = {
  j: () => moveCheck(1), k: () => moveCheck(-1), n: () => moveStep(1), p: () => moveStep(-1),
  o: () => go("#overview"), c: () => go("#source"), l: () => go("#loops"),
  "/": () => byId("search").select(), t: switchTheme, "?": () => byId("keys").showModal(),
};

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.tagName === "SELECT") return;
  if (event.target === byId("search")) {
    if (event.key !== "Enter" && event.key !== "Escape") return;
    event.preventDefault();
    event.target.blur();
    if (event.key === "Enter" && currentView() !== "loops" && shown.list.length) go(checkAddress(shown.list[0]));
  } else if (Object.hasOwn(KEYS, event.key)) {
    event.preventDefault();
    KEYS[event.key]();
  }
}

function start() {
  document.documentElement.dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  document.title = `psi: ${report.project}`;
  byId("project").textContent = report.project;
  byId("overview").append(...overview());
  byId("only-new").hidden = !report.hasBaseline;
  for (const [select, keyOf] of [[filters.rule, check => check.rule], [filters.file, pathOf]])
    for (const name of [...new Set(checks.map(keyOf))].sort()) select.append(new Option(name, name));
  filters.failed.checked = filters.unproved.checked = true;
  filters.proved.checked = checks.every(check => check.verdict === "proved");
  filterList();
  byId("filters").addEventListener("change", filterList);
  byId("search").addEventListener("input", search);
  byId("theme").addEventListener("click", switchTheme);
  byId("show-keys").addEventListener("click", KEYS["?"]);
  addEventListener("keydown", onKey);
  addEventListener("hashchange", route);
  route();
}

start();
