// The health of the cache, above every view.
import {byId, el, fill} from "../lib/dom.js";
import {code, command, link, spaced} from "../lib/parts.js";
import {ago, capital, clock, counted, duration, number, records} from "../lib/words.js";

const ICON_COLOURS = {good: "#1a9850", warn: "#e69f00", bad: "#d73027", plain: "#8a93a3"};

const worstFirst = (problems) => [...problems].sort((a, b) => a.rank - b.rank);

// Every router is behind for a moment after an update. It is news when that lasts a minute, or when most are slow.
function lateRouters({total, states, lagging, awaits_notify: excused, max_lag_seconds: lag}) {
  const behind = states.behind - excused;
  return 2 * behind > total && lag >= 2 ? Math.max(behind, lagging) : lagging;
}

export const troubledRouters = (routers) => routers.absent + lateRouters(routers);

function routerTroubles(routers) {
  const late = lateRouters(routers);
  const are = (n) => (n === 1 ? "is" : "are");
  return [
    routers.absent && `${counted(routers.absent, "expected router")} ${are(routers.absent)} absent`,
    late &&
      `${number(late)} of ${counted(routers.total, "router")} ${are(late)} behind, ` +
        `by up to ${duration(routers.max_lag_seconds)}`,
    routers.flapping && `${counted(routers.flapping, "router")} ${are(routers.flapping)} flapping`,
  ].filter(Boolean);
}

function judge(status) {
  if (status.loading) return {tone: "warn", verdict: "Starting", summary: "Queries wait for the first table."};
  const troubles = routerTroubles(status.routers);
  const ofRouters = troubles.length > 0 && [
    " ",
    spaced(
      troubles.map((trouble) => link({view: "routers"}, trouble)),
      "; ",
    ),
    ".",
  ];
  if (!status.healthy) {
    const effect = status.ready ? "Routers get old data." : "Routers get No Data Available.";
    return {tone: "bad", verdict: status.stale ? "Stale" : "No data", summary: [effect, ofRouters]};
  }
  const [worst] = worstFirst(status.problems);
  const isCritical = worst?.severity === "critical";
  const headline = worst?.headline ?? (ofRouters && "Routers need attention");
  // The other three have their own sentences.
  const told = worst?.headline && !["holding", "aging", "routers"].includes(worst.code);
  const summary = [
    told && `${capital(worst.text)}. `,
    whatRoutersGet(status, Boolean(ofRouters)),
    ofRouters,
    !status.hold && ` The table last changed ${ago(status.table.changed_at, status.time)}.`,
  ];
  if (headline) return {tone: isCritical ? "bad" : "warn", verdict: headline, summary};
  if (!worst) return {tone: "good", verdict: "Healthy", summary};
  return {tone: "warn", verdict: `Healthy, with ${counted(status.problems.length, "problem")}`, summary};
}

function whatRoutersGet({hold, problems, table, routers}, hasTroubledRouters) {
  const age = problems.some(({code}) => code === "aging") && `The data is ${duration(table.age_seconds)} old.`;
  if (hold) {
    const kept = link({view: "held"}, records(hold.withheld));
    return [age && `${age} `, "Routers get announcements, and keep ", kept, " that the newest file lacks."];
  }
  if (age) return age;
  if (hasTroubledRouters) return "The data is current, but";
  return routers.total ? "Routers get current data." : "The data is current, and no router is connected.";
}

function drawProblem(problem) {
  const parts = problem.remedy.split("`");
  // A remedy may quote a file's name, which must not pass for a command to copy.
  const commands = parts.filter((part, i) => i % 2 && /^ccrtrctl (accept( \d+)?|reload|exception remove \d+)$/.test(part));
  const view = problem.view;
  const place = {view, impact: problem.code === "impact" ? "true" : ""};
  return el(
    "li",
    el("p", `${problem.text}. `, view && el("span.whole", link(place, view === "own" ? "See Own network" : `See ${capital(view)}`))),
    el(
      "small",
      parts.map((part, i) => (i % 2 ? code(part) : part)),
    ),
    [...new Set(commands)].map(command),
  );
}

function drawProblems(problems, unfolded) {
  if (!problems.length) return null;
  const list = el("ul", problems.map(drawProblem));
  if (unfolded) return list;
  const gist = `${counted(problems.length, "problem")}: ${problems.map(({text}) => text).join("; ")}`;
  return el("details", el("summary", gist), list);
}

function unreachable(status, silence) {
  const since = status ? ` What follows is from ${clock(status.time)}.` : "";
  return {tone: "bad", verdict: "Unreachable", summary: `ccrtrd does not answer: ${silence.message}.${since}`};
}

// Returns the verdict.
export function drawBanner(status, silence, unfolded) {
  if (!status && !silence) return "Loading";
  const {tone, verdict, summary} = silence ? unreachable(status, silence) : judge(status);
  byId("health").className = tone;
  fill(byId("verdict"), verdict);
  fill(byId("summary"), summary);
  fill(byId("problems"), !silence && drawProblems(worstFirst(status.problems), unfolded));
  const dot = `<circle cx="4" cy="4" r="3" fill="${ICON_COLOURS[tone]}"/>`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8">${dot}</svg>`;
  const icon = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  if (byId("icon").getAttribute("href") !== icon) byId("icon").setAttribute("href", icon);
  return verdict;
}
