// Keeps the view that the address names in step with the daemon.
import {Failure, api} from "./lib/api.js";
import {isNarrow, moveAlongBars} from "./lib/chart.js";
import {byId, el, fill} from "./lib/dom.js";
import {here, hrefOf} from "./lib/place.js";
import {leaveEntry, pushEntry, restoreScroll} from "./lib/scroll.js";
import {placeInSearchBox, showInSearchBox} from "./lib/search-box.js";
import {clock, isExact} from "./lib/words.js";
import {drawFailure, drawFrame, drawLoading, viewOf} from "./views/frame.js";

const REFRESH_MS = 5000;
const HIDDEN_REFRESH_MS = 30000;
const STATUS_PATIENCE_SECONDS = 10;
const ANSWER_LIFE_MS = 30000; // if the status shows no reason to ask again
const FLICKER_MS = 400;
const TYPING_MS = 200;

const question = /** @type {HTMLInputElement} */ (byId("question"));

let status = null; // the last that came
let silence = null; // the Failure, while no status comes
let answer = null; // what the view shows: its place, and its data or failure
let outdated = false;
let asking = null; // the basis of the question that is under way
let hasMoved = false;
let turn = 0; // Only the answer to the last question counts.
let refreshes = 0;
let lastSettled = 0; // the last refresh that has had its status, or has failed
let nextRefresh;
let typing;

// An answer stands until any of this changes.
function basisOf({started_at, ready, stale, table, hold, exceptions, feeds, slurm, sources, problems}) {
  return JSON.stringify([
    location.search,
    isNarrow(),
    started_at,
    ready,
    stale,
    table?.serial,
    hold,
    exceptions,
    slurm.total,
    // The routes of a BMP feed never stand still.
    feeds.map((feed) => [feed.state, feed.kind === "file" && feed.updated_at]),
    sources.map((source) => [source.state, source.produced_at, source.differing_records]),
    problems.map((problem) => problem.code),
  ]);
}

const headline = () => byId("view").querySelector("h2")?.textContent;

function drawView() {
  if (!answer) return silence ? drawFailure(silence, here(), status) : drawLoading();
  if (answer.failure) return drawFailure(answer.failure, answer.place, status);
  return viewOf(answer.place).draw(answer.data, answer.place, status, answer.time);
}

function draw() {
  const isOld = Boolean(answer && (outdated || silence));
  drawFrame(status, silence, here());
  fill(byId("view"), drawView());
  byId("view").classList.toggle("outdated", isOld);
  byId("view").classList.toggle("stale", Boolean((status?.stale || answer?.stale) && !here().at));
  byId("view").ariaBusy = String(!silence && (!answer || asking !== null));
  fill(byId("answered"), answer && [isOld && el("b", "Out of date. "), `Answered ${clock(answer.time)}`]);
  for (const box of byId("view").querySelectorAll("input")) {
    if (box !== document.activeElement) box.value = here()[box.dataset.sets] ?? "";
  }
}

async function ask() {
  const place = here();
  const view = viewOf(place);
  const basis = basisOf(status);
  const stands = answer?.basis === basis;
  const isFresh = stands && !answer.failure && performance.now() - answer.asked < ANSWER_LIFE_MS;
  if (asking === basis || (isFresh && !view.isLive?.(answer.data))) return;

  const mine = ++turn;
  const fresh = {place, basis, time: status.time, stale: status.stale, asked: performance.now()};
  asking = basis;
  const doubt = setTimeout(
    () => {
      if (mine !== turn) return;
      outdated = true;
      draw();
    },
    stands ? REFRESH_MS : FLICKER_MS,
  );
  try {
    fresh.data = await view.load(place, status);
  } catch (failure) {
    if (!(failure instanceof Failure)) console.error(failure);
    fresh.failure = failure;
  }
  clearTimeout(doubt);
  if (mine !== turn) return;
  // "3d" or "02:10" would name another moment at the next refresh, and for whoever is sent the link.
  const at = fresh.data && view.momentOf?.(fresh.data);
  if (at && place.at && place.at !== "now" && !isExact(place.at)) return go(hrefOf({...place, at}), true);
  const isNew = !answer || hrefOf(answer.place) !== hrefOf(place);
  const before = headline();
  const opened = cardOpenedBy(place, answer?.place);
  answer = fresh;
  asking = null;
  outdated = false;
  draw();
  if (isNew) arrive(opened);
  else if (headline() !== before) fill(byId("spoken"), headline());
}

// The ID of the card that a step from one place to the other opens within a view, if any.
function cardOpenedBy(place, previous = {}) {
  const opens = (name) => place[name] && place[name] !== previous[name];
  if (opens("sequence") || opens("from")) return "change";
  return opens("source") ? "disagreement" : null;
}

// Brings what was asked for into sight, to the keyboard and to a screen reader.
function arrive(opened) {
  const card = opened && byId(opened);
  if (!restoreScroll()) card?.querySelector("h2").scrollIntoView({block: "nearest"});
  if (hasMoved && card) card.focus({preventScroll: true});
  else if (hasMoved && document.activeElement === document.body) byId("view").focus({preventScroll: true});
  fill(byId("spoken"), headline());
}

async function refresh() {
  const mine = ++refreshes;
  clearTimeout(nextRefresh);
  const outcome = await api("status", {max_rules: 0, max_changes: 0}, STATUS_PATIENCE_SECONDS).catch(
    (failure) => failure,
  );
  // Each click asks anew. A request that has gone unanswered counts all the same, unless a later one was answered.
  if (mine < lastSettled) return;
  lastSettled = mine;
  silence = outcome instanceof Failure ? outcome : null;
  if (mine !== refreshes) {
    if (silence) draw();
    return;
  }
  nextRefresh = setTimeout(refresh, document.hidden ? HIDDEN_REFRESH_MS : REFRESH_MS);
  if (!silence) {
    status = outcome;
    // A hidden tab keeps only its title and icon current.
    if (document.hidden && answer) outdated ||= answer.basis !== basisOf(status);
    else ask();
  }
  draw();
}

// The address has changed.
function follow() {
  const place = here();
  const view = viewOf(place);
  showInSearchBox(place);
  // A list stays while it is narrowed or lengthened. The answer to another question goes at once.
  const subject = (one) => (viewOf(one).isList ? one.view : hrefOf({...one, rows: ""}));
  if (answer && (viewOf(answer.place) !== view || subject(answer.place) !== subject(place))) {
    answer = null;
    fill(byId("spoken"));
    scrollTo(0, 0);
  }
  if (answer) answer.basis = null;
  turn++;
  asking = null;
  outdated = false;
  draw();
  byId("view").ariaBusy = "true";
  refresh();
}

function go(href, replace = false) {
  hasMoved = true;
  clearTimeout(typing);
  if (replace || new URL(href, location.href).href === location.href) history.replaceState(history.state, "", href);
  else pushEntry(href);
  follow();
}

// navigator.clipboard is there only under HTTPS, which a management network seldom has.
function copy(button) {
  getSelection().selectAllChildren(button.previousElementSibling);
  if (!document.execCommand("copy")) return;
  button.textContent = "Copied";
  fill(byId("spoken"), "Copied");
}

function onClick(event) {
  const button = event.target.closest("[data-copy]");
  if (button) copy(button);
  const href = event.target.closest("a")?.getAttribute("href");
  if (!href?.startsWith("./") || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  go(href);
}

function onInput({target}) {
  const name = target.dataset.sets;
  if (!name && !target.matches("textarea")) return;
  clearTimeout(typing);
  // One step of Back undoes all the typing. A text area holds too much for the address, so its view reads it.
  const setInAddress = () => go(hrefOf({...here(), [name]: target.value.trim()}), name in here());
  typing = setTimeout(name ? setInAddress : follow, TYPING_MS);
}

function onKey(event) {
  moveAlongBars(event);
  if (event.key !== "/" || event.target.matches("input, textarea")) return;
  event.preventDefault();
  question.select();
}

fill(byId("host"), location.host);
byId("search").addEventListener("submit", (event) => {
  event.preventDefault();
  go(hrefOf(placeInSearchBox()));
});
document.addEventListener("click", onClick);
document.addEventListener("input", onInput);
document.addEventListener("keydown", onKey);
document.addEventListener("visibilitychange", refresh);
addEventListener("popstate", () => {
  leaveEntry();
  clearTimeout(typing);
  // A box that has the focus would keep what was typed for another place.
  if (byId("view").contains(document.activeElement)) byId("view").focus({preventScroll: true});
  follow();
});
follow();
