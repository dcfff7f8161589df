// Text from the daemon only ever becomes a text node: the content security policy forbids parsing it as markup.
"use strict";

const REFRESH_MS = 5000;
const PATIENCE_MS = 10000;
const MAX_ROWS = 100;
const TONES = {
  sound: "good", current: "good", valid: "good",
  suspect: "warn", behind: "warn", waiting: "warn",
  stale: "bad", missing: "bad", invalid: "bad",
};

const byId = (id) => document.getElementById(id);
const number = (n) => n.toLocaleString("en-US");
const counted = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
const clock = (time) => time.replace("T", " ").replace("Z", " UTC");
const badge = (state) => element("span", `badge ${TONES[state] ?? ""}`, state);
const aside = (text) => text && element("small", "", text);
const ago = (time, now) => `${duration((Date.parse(now) - Date.parse(time)) / 1000)} ago`;

function element(tag, classes, ...children) {
  const made = document.createElement(tag);
  made.className = classes;
  made.append(...children.flat().filter((child) => (child ?? "") !== ""));
  return made;
}

// Leaves alone what has not changed, so that a refresh does not undo a selection.
function fill(id, ...children) {
  const place = byId(id);
  const fresh = place.cloneNode();
  fresh.append(...children);
  if (!fresh.isEqualNode(place)) place.replaceChildren(...fresh.childNodes);
}

function duration(seconds) {
  const units = [[86400, "d"], [3600, "h"], [60, "m"], [1, "s"]];
  const first = units.findIndex(([size]) => seconds >= size);
  if (first < 0) return "0s";
  const [size, letter] = units[first];
  const [smaller, smallerLetter] = units[first + 1] ?? [Infinity];
  const rest = Math.floor(seconds % size / smaller);
  return `${Math.floor(seconds / size)}${letter}${rest ? ` ${rest}${smallerLetter}` : ""}`;
}

// A column is its label, a function from an item to the cell's content, and "prose" if it may wrap.
function fillTable(id, items, columns) {
  const cell = (item, [label, content, classes = ""]) => {
    const made = element("td", classes, content(item));
    made.dataset.label = label;
    return made;
  };
  const head = element("thead", "", element("tr", "", columns.map(([label]) => element("th", "", label))));
  const rows = items.slice(0, MAX_ROWS).map((item) => element("tr", "", columns.map((column) => cell(item, column))));
  fill(id, ...(rows.length ? [head, element("tbody", "", rows)] : []));
}

async function api(route) {
  const response = await fetch(`api/v1/${route}`, {signal: AbortSignal.timeout(PATIENCE_MS)});
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function showVerdict(tone, verdict, summary, problems = []) {
  byId("health").className = tone;
  fill("verdict", verdict);
  fill("summary", summary);
  const withCode = (text) => text.split("`").map((part, i) => i % 2 ? element("code", "", part) : part);
  fill("problems", ...problems.map((problem) => element("li", "", problem.text, aside(withCode(problem.remedy)))));
  document.title = `${verdict} · ccrtrd ${location.host}`;
}

function judge(status) {
  if (status.loading) return ["warn", "Starting", "Queries wait for the first table."];
  const effect = status.ready ? "Routers get old data." : "Routers get No Data Available.";
  if (!status.healthy) return ["bad", status.stale ? "Stale" : "No data", effect];
  if (status.hold) {
    const {vrps, aspas, router_keys: keys} = status.hold.withheld;
    const held = `${counted(vrps, "VRP")}, ${counted(aspas, "ASPA")} and ${counted(keys, "router key")}`;
    return ["warn", "Holding withdrawals", `Routers get announcements, and keep ${held} that the newest file lacks.`];
  }
  const summary = `Routers get current data. The table last changed ${ago(status.table.changed_at, status.time)}.`;
  if (status.problems.length) return ["warn", `Healthy, with ${counted(status.problems.length, "problem")}`, summary];
  return ["good", "Healthy", summary];
}

function showCounts(status) {
  const tile = (label, value, note, tone = "") =>
    element("div", tone, element("dt", "", label), element("dd", "", element("b", "", value), aside(note)));
  const {table, routers} = status;
  const states = Object.entries(routers.states).filter(([, n]) => n).map(([state, n]) => `${number(n)} ${state}`);
  const tiles = [];
  if (table) {
    const {counts} = table;
    tiles.push(
      tile(status.follower ? "Last contact" : "Data age", duration(table.age_seconds),
           status.max_age_seconds ? `stale after ${duration(status.max_age_seconds)}` : "never stale",
           status.stale ? "bad" : ""),
      tile("VRPs", number(counts.vrps),
           status.ready ? `${number(counts.ipv4)} IPv4, ${number(counts.ipv6)} IPv6` : "not being served"),
      tile("ASPAs", number(counts.aspas), `and ${counted(counts.router_keys, "router key")}`));
  }
  fill("counts", ...tiles, tile("Routers", number(routers.total), states.join(", ")));
}

function showChart(status) {
  const steps = status.table?.recent_changes ?? [];
  const largest = Math.max(...steps.flatMap((step) => [step.announced, step.withdrawn]));
  const bar = (step, kind) => {
    const made = element("i", kind);
    made.style.height = step[kind] ? `max(2px, ${50 * step[kind] / largest}%)` : "0";
    return made;
  };
  const told = (step) => `${number(step.announced)} announced, ${number(step.withdrawn)} withdrawn`;
  fill("chart", ...steps.map((step) => Object.assign(
    element("div", "", bar(step, "announced"), bar(step, "withdrawn")),
    {title: `${clock(step.time)}, serial ${step.serial}: ${told(step)}`})));
  const span = steps.length
    ? `${counted(steps.length, "change")} since ${clock(steps[0].time)}. ` +
      `The longest bar is ${counted(largest, "record")}. The latest: ${told(steps.at(-1))}.`
    : "None so far.";
  byId("chart").ariaLabel = span;
  fill("chart-span", span);
}

function showSources(status) {
  const ifRead = (content) => (source) => source.age_seconds === null ? "" : content(source);
  fill("sources-title", status.follower ? "Leaders" : "Sources");
  fillTable("sources", status.sources, [
    ["Name", (source) => [source.name, aside(source.detail)], "prose"],
    ["State", (source) => [badge(source.state), source.in_use ? (source.unused ? " an earlier file is in use" : " in use") : ""]],
    ["Age", ifRead((source) => duration(source.age_seconds))],
    ["VRPs", ifRead((source) => number(source.counts.vrps))],
    ["Differs by", ifRead((source) => counted(source.differing_records, "record"))],
    ["Last read", (source) => source.read_at && ago(source.read_at, status.time)],
  ]);
}

function showRules({total, rules}) {
  byId("slurm").hidden = total === 0;
  fillTable("rules", rules, [
    ["Rule", (rule) => [rule.rule, aside(rule.comment)], "prose"],
    ["Matches", (rule) => number(rule.matches)],
    ["Entry", (rule) => `${rule.file}: ${rule.entry}`, "prose"],
  ]);
  fill("rules-note", total > rules.length ? `The first ${rules.length} of ${number(total)}.` : "");
}

let connected = {routers: []};

function showRouters() {
  const wanted = byId("router-filter").value.trim().toLowerCase();
  const endpoint = ({address, port}) => address.includes(":") ? `[${address}]:${port}` : `${address}:${port}`;
  const words = (router) => `${endpoint(router)} ${router.name ?? ""} ${router.state} ${router.transport}`.toLowerCase();
  const found = connected.routers.filter((router) => words(router).includes(wanted));
  found.sort((a, b) => b.lag_seconds - a.lag_seconds || (a.state === "current") - (b.state === "current"));
  fillTable("routers", found, [
    ["Router", (router) => router.name ? [router.name, aside(endpoint(router))] : endpoint(router)],
    ["State", (router) => [badge(router.state), router.lag_seconds ? ` ${duration(router.lag_seconds)}` : ""]],
    ["Version", (router) => [router.version, router.downgraded ? " (downgraded)" : ""]],
    ["Transport", (router) => router.transport + (router.proxied ? "+proxy" : "")],
    ["Serial", (router) => router.serial],
    ["Connected", (router) => ago(router.connected_at, connected.time)],
    ["Last error", (router) => router.last_error, "prose"],
  ]);
  const none = connected.routers.length ? "No router matches." : "No router is connected.";
  const some = `The ${MAX_ROWS} furthest behind, of ${number(found.length)}. The filter searches all.`;
  fill("routers-note", found.length > MAX_ROWS ? some : found.length ? "" : none);
}

function showAbout({version, started_at: started, table}) {
  const identity = table ? ` Session ${table.session_id}, serial ${table.serial}, digest ${table.digest}` : "";
  fill("about", `ccrtrd ${version}, started ${clock(started)}.${identity}`);
}

let lastAnswer = null;
let nextRefresh;

async function refresh() {
  try {
    const [status, routers] = await Promise.all([api(`status?max_rules=${MAX_ROWS}`), api("routers")]);
    lastAnswer = status.time;
    connected = routers;
    document.body.className = "";
    showVerdict(...judge(status), status.problems);
    showCounts(status);
    showChart(status);
    showSources(status);
    showRouters();
    showRules(status.slurm);
    showAbout(status);
  } catch (error) {
    // Old figures must not pass for the present.
    document.body.className = "unreachable";
    const since = lastAnswer ? ` What follows is from ${clock(lastAnswer)}.` : "";
    showVerdict("bad", "Unreachable", `ccrtrd does not answer (${error.message}).${since}`);
  }
  clearTimeout(nextRefresh);
  if (!document.hidden) nextRefresh = setTimeout(refresh, REFRESH_MS);
}

async function validate(event) {
  event.preventDefault();
  const effects = {
    match: "Matches", too_long: "The route is longer than it allows", other_as: "Is for another AS",
    as0: "AS0 allows no route",
  };
  try {
    const answer = await api(`validate?${new URLSearchParams(new FormData(event.target))}`);
    const covered = `${answer.prefix} from AS${answer.asn} is covered by ${counted(answer.vrps.length, "VRP")}`;
    fill("validity", badge(answer.validity), ` ${covered}${answer.stale ? ", in stale data" : ""}.`);
    fillTable("covering", answer.vrps, [
      ["VRP", (vrp) => vrp.prefix],
      ["Max length", (vrp) => vrp.max_length],
      ["Origin", (vrp) => `AS${vrp.asn}`],
      ["Effect", (vrp) => effects[vrp.effect], "prose"],
    ]);
  } catch (error) {
    fill("validity", element("span", "badge bad", "error"), ` ${error.message}`);
    fill("covering");
  }
}

fill("host", location.host);
byId("router-filter").addEventListener("input", showRouters);
byId("validate").addEventListener("submit", validate);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
refresh();
