// A route's verdict in words, and over time.
import {el} from "../lib/dom.js";
import {asLink, placeOfRoute} from "../lib/lists.js";
import {
  badge,
  card,
  link,
  memoryOnly,
  more,
  note,
  notice,
  pastMark,
  servedAt,
  spaced,
  table,
  time,
} from "../lib/parts.js";
import {validityBar} from "../lib/pictures.js";
import {isAddress, rowsOf} from "../lib/place.js";
import {ago, cause, duration, gapText, listed, seconds} from "../lib/words.js";

const MOST_ORIGINS = 8;
const MOST_VERDICTS = 6;
const MOST_GAPS = 3;

function allowedWords(allowed) {
  if (!allowed.length) return "No AS may announce it.";
  const named = allowed.slice(0, MOST_ORIGINS).map((asn) => `AS${asn}`);
  const rest = allowed.length > named.length ? [`${allowed.length - named.length} more`] : [];
  return `Only ${listed([...named, ...rest])} may announce it.`;
}

function reason(why, place) {
  if (why.verdict !== why.validity) {
    return `Its origin is ${why.validity}, but ASPA makes its path invalid, so your routers drop it.`;
  }
  if (!why.vrps.length && isAddress(place) && !why.validity) return "No VRP covers this address.";
  if (!why.vrps.length) return "No VRP covers it, so routers take it from any origin.";
  if (why.validity === "valid") return `A VRP allows AS${why.asn} to announce this prefix.`;
  if (!why.validity && isAddress(place)) return "An address has the verdict of the route that carries it.";
  if (!why.validity) return allowedWords(why.allowed);
  if (why.asn === null) return "A path that ends in an AS_SET has no origin that a VRP could allow.";
  const own = why.vrps.filter(({asn}) => asn === why.asn && asn !== 0).map((vrp) => vrp.max_length);
  if (!own.length) return `No VRP allows AS${why.asn}. ${allowedWords(why.allowed)}`;
  return `The route is too long: AS${why.asn} may announce nothing longer than /${Math.max(...own)} here.`;
}

// The gaps since the verdict began. In any of them it may have changed, and changed back.
const gapsSince = ({gaps, change}) => gaps.filter((gap) => !change || gap.after_sequence >= change.sequence);

// The first of the feeds' routes from this origin that routers drop for its path alone, if no path was asked about.
function droppedByPath(why) {
  if (why.path || !why.aspa_enforced || !why.validity || why.validity === "invalid") return null;
  return why.routes?.find((route) => route.origin === why.asn && route.aspa === "invalid");
}

function sinceWhen(why, now) {
  const {verdict, since, before, at, change} = why;
  if (!verdict || !since) return null;
  const subject = droppedByPath(why) ? "Its origin" : "It";
  if (!before && gapsSince(why).length) return [" No change was recorded since the journal began, ", time(since), "."];
  if (!before) return [` ${subject} ${at ? "had" : "has"} been ${verdict} since the journal began, `, time(since), "."];
  const age = at ? `${duration(seconds(at) - seconds(since))} earlier` : ago(since, now);
  const lead = change.after_gap ? " Since some time in the journal's gap that ended " : " Since ";
  return [lead, time(since), ` (${age}); before that ${subject.toLowerCase()} was ${before}.`];
}

function gapsNote(why) {
  const gaps = gapsSince(why);
  if (!why.verdict || !gaps.length) return null;
  const which = gaps.length > MOST_GAPS ? `, the last ${MOST_GAPS} of ${gaps.length}` : "";
  const told = gaps.slice(-MOST_GAPS).map(gapText).join("; ");
  return note(`It may have been otherwise in the journal's gaps since then${which}: ${told}.`);
}

function heading(why, place) {
  const origin = why.asn !== null && [" from ", asLink(why.asn, place.at)];
  const path = why.aspa === "invalid" && [" ", badge("invalid path", "bad")];
  const verdict = droppedByPath(why) ? badge(`${why.verdict} by origin`, "warn") : badge(why.verdict);
  return el("h2", {id: "validity"}, why.verdict && [verdict, " "], why.prefix, origin, path, pastMark(why));
}

function caveats({why, present}, place) {
  const dropped = droppedByPath(why);
  return [
    present &&
      present.verdict !== why.verdict &&
      notice(present.verdict === "invalid" ? "warn" : "plain", `Now it is ${present.verdict}.`),
    dropped &&
      notice(
        "bad",
        "Your routers drop a route of yours for this prefix, since ASPA makes its path invalid. ",
        link(placeOfRoute(dropped), "See that route"),
      ),
    why.stale && notice("bad", "This verdict comes from stale data, which routers still get."),
    why.ambiguous && notice("warn", "The clock showed this time twice. This is the later of the two."),
    why.journal_error && notice("warn", `Its history is not known: ${why.journal_error}`),
    why.validity &&
      isAddress(place) &&
      notice("plain", `Of your routes, this is the one that carries ${place.prefix}.`),
  ];
}

// An address that no known route carries has no verdict. The prefixes of its VRPs are the likeliest routes.
function prefixesToTry(why, place) {
  const prefixes = [...new Set(why.vrps.map((vrp) => vrp.prefix))].slice(-MOST_ORIGINS);
  const links = prefixes.map((prefix) => link({...place, prefix}, prefix));
  return note(
    "No known route carries it. Look the route up on a router, and search for its prefix",
    links.length > 0 && [", which may be ", spaced(links, " or ")],
    ".",
  );
}

function originsToTry(why, place) {
  if (!why.validity && isAddress(place)) return prefixesToTry(why, place);
  if (why.validity || !why.allowed.length) return null;
  const origin = (asn) => link({prefix: why.prefix, asn, at: place.at}, `AS${asn}`);
  const origins = spaced(why.allowed.slice(0, MOST_ORIGINS).map(origin), ", ");
  return note("Judge it from ", origins, ", or type another AS after it.");
}

function history(story, why, place, status) {
  if (!story.history.length) return null;
  const end = story.at ?? status.time;
  // The answer may be a second newer than the status.
  const now = story.history.at(-1).since > end ? story.history.at(-1).since : end;
  return validityBar(story.history, story.gaps, now, why.at, (at) => ({...place, at}));
}

export function verdicts({history: all, at}, place, status) {
  if (all.length < 3) return null;
  const periods = all
    .map((one, i) => ({...one, until: all[i + 1]?.since ?? at ?? status.time, isFirst: i === 0}))
    .reverse();
  const shown = periods.slice(0, rowsOf(place, MOST_VERDICTS));
  return card(
    "verdicts",
    "Its verdicts",
    table(
      shown,
      [
        ["Since", (period) => link({...place, at: period.since}, time(period.since))],
        ["Verdict", (period) => badge(period.validity)],
        ["For", (period) => duration(seconds(period.until) - seconds(period.since))],
        [
          "Cause",
          (period) => !period.isFirst && link({view: "changes", sequence: period.sequence}, cause(period)),
          "prose",
        ],
      ],
      (period) => period.sequence,
    ),
    more(place, shown.length, periods.length),
  );
}

// `story` is the answer whose history is drawn. Where `why` is of the past, `present` is the answer for now.
export function verdictCard({why, story, present}, place, status, asked) {
  return el(
    "section.card",
    {id: "route", key: "route"},
    el("div.verdict", heading(why, place), servedAt(why, place, asked)),
    el("p", {id: "reason"}, reason(why, place), sinceWhen(why, status.time)),
    caveats({why, present}, place),
    history(story, why, place, status),
    gapsNote(why),
    originsToTry(why, place),
    memoryOnly(why),
  );
}
