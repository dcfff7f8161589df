// A route's verdict in words, and over time.
import {el} from "../lib/dom.js";
import {asLink} from "../lib/lists.js";
import {badge, card, link, memoryOnly, more, note, notice, servedAt, spaced, table, time} from "../lib/parts.js";
import {validityBar} from "../lib/pictures.js";
import {isAddress, rowsOf} from "../lib/place.js";
import {ago, cause, duration, listed, seconds} from "../lib/words.js";

const MOST_ORIGINS = 8;
const MOST_VERDICTS = 6;

function allowedWords(allowed) {
  if (!allowed.length) return "No AS may announce it.";
  const named = allowed.slice(0, MOST_ORIGINS).map((asn) => `AS${asn}`);
  const rest = allowed.length > named.length ? [`${allowed.length - named.length} more`] : [];
  return `Only ${listed([...named, ...rest])} may announce it.`;
}

function reason(why, place) {
  if (!why.vrps.length) return "No VRP covers it, so routers take it from any origin.";
  if (why.validity === "valid") return `A VRP allows AS${why.asn} to announce this prefix.`;
  if (!why.validity && isAddress(place)) return "An address has the verdict of the route that carries it.";
  if (!why.validity) return allowedWords(why.allowed);
  if (why.asn === null) return "A path that ends in an AS_SET has no origin that a VRP could allow.";
  const own = why.vrps.filter(({asn}) => asn === why.asn && asn !== 0).map((vrp) => vrp.max_length);
  if (!own.length) return `No VRP allows AS${why.asn}. ${allowedWords(why.allowed)}`;
  return `The route is too long: AS${why.asn} may announce nothing longer than /${Math.max(...own)} here.`;
}

function sinceWhen({validity, since, before, at}, now) {
  if (!validity || !since) return null;
  if (!before) return [` It ${at ? "had" : "has"} been ${validity} since the journal began, `, time(since), "."];
  const age = at ? `${duration(seconds(at) - seconds(since))} earlier` : ago(since, now);
  return [" Since ", time(since), ` (${age}); before that it was ${before}.`];
}

function heading(why, place) {
  const origin = why.asn !== null && [" from ", asLink(why.asn, place.at)];
  const path = why.aspa === "invalid" && [" ", badge("invalid path", "bad")];
  return el("h2", {id: "validity"}, why.validity && [badge(why.validity), " "], why.prefix, origin, path);
}

function caveats(why, place) {
  const judgedAs = `An address is judged as ${why.prefix}. The route that carries it may have another verdict. `;
  const findRoute = link({prefix: place.prefix, at: place.at}, "Find that route");
  return [
    why.stale && notice("bad", "This verdict comes from stale data, which routers still get."),
    why.ambiguous && notice("warn", "The clock showed this time twice. This is the later of the two."),
    why.journal_error && notice("warn", `Its history is not known: ${why.journal_error}`),
    why.validity && isAddress(place) && notice("warn", judgedAs, findRoute),
  ];
}

function originsToTry(why, place) {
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
          (period) => !period.isFirst && link({view: "changes", sequence: period.sequence}, cause(period.cause)),
          "prose",
        ],
      ],
      (period) => period.sequence,
    ),
    more(place, shown.length, periods.length),
  );
}

// `story` is the answer whose history is drawn.
export function verdictCard(why, story, place, status, asked) {
  return el(
    "section.card",
    {id: "route", key: "route"},
    el("div.verdict", heading(why, place), servedAt(why, place, asked)),
    el("p", {id: "reason"}, reason(why, place), sinceWhen(why, status.time)),
    caveats(why, place),
    history(story, why, place, status),
    originsToTry(why, place),
    memoryOnly(why),
  );
}
