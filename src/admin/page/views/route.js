// Why a route has its verdict. With no origin, what is known of a prefix.
import {Failure, api, apiOrFailure} from "../lib/api.js";
import {el} from "../lib/dom.js";
import {asLink, difference, providers, recordKey, routeTable} from "../lib/lists.js";
import {action, aside, badge, card, columns, facts, link, memoryOnly, more, note, notice, onLeader, spaced, table, time}
  from "../lib/parts.js";
import {pathPicture, validityBar} from "../lib/pictures.js";
import {rowsOf} from "../lib/place.js";
import {questionFor} from "../lib/question.js";
import {ago, cause, clock, counted, duration, listed, seconds, toneOf} from "../lib/words.js";
import {drawSelection, loadSelection} from "./as.js";
import {routersAt} from "./routers.js";

const ROWS = 10;
const MOST_VERDICTS = 6;

export const title = questionFor;

export async function load(place, status) {
  const {prefix, path, from, at} = place;
  const asked = {prefix, asn: path ? "" : place.asn, path, from};
  const isRoute = Boolean(asked.asn || path);
  const isAddress = !prefix.includes("/");
  const [why, present, selection, routers] = await Promise.all([
    api("why", {...asked, at, max_routes: isRoute ? rowsOf(place, ROWS) : 0}),
    // The bar goes on to the present, so that any moment can be picked from any other.
    at && isRoute && apiOrFailure("why", {...asked, max_routes: 0}),
    !isRoute && loadSelection({prefix}, place, status),
    !isRoute && isAddress && apiOrFailure("routers", {search: prefix, limit: 3})]);
  const reachesBack = present && !(present instanceof Failure) && present.history[0]?.since <= why.at;
  return {why, selection, routers, story: reachesBack ? present : why};
}

function reason(why) {
  if (!why.vrps.length) return "No VRP covers this prefix, so routers take it from any origin.";
  if (why.validity === "valid") return `A VRP allows AS${why.asn} to announce this prefix.`;
  const allowed = listed(why.allowed.slice(0, 8).map((asn) => `AS${asn}`)) + (why.allowed.length > 8 ? ", among others," : "");
  const others = why.allowed.length ? `Only ${allowed} may announce it.` : "No AS may announce it.";
  if (!why.validity) return others;
  const own = why.vrps.filter(({asn}) => asn === why.asn && asn !== 0).map((vrp) => vrp.max_length);
  if (own.length) return `The route is too long: AS${why.asn} may announce nothing longer than /${Math.max(...own)} here.`;
  return `${why.asn === null ? "A path that ends in an AS_SET has no origin" : `No VRP is for AS${why.asn}`}. ${others}`;
}

function headline(why, place, status) {
  const now = why.at ?? status.time;
  // A verdict from stale data must not look sound.
  const tone = why.stale ? "plain" : toneOf(why.validity);
  const since = why.since && why.validity && (why.before
    ? [" Since ", time(why.since), ` (${why.at ? `${duration(seconds(now) - seconds(why.since))} earlier` : ago(why.since, now)})`,
       `; before that it was ${why.before}.`]
    : [" So it has been since the journal began, ", time(why.since), "."]);
  return [
    el("div.verdict",
       el("h2", {id: "validity"}, why.validity && [badge(why.validity, tone), " "], why.prefix,
          why.asn !== null && [" from ", asLink(why.asn, place.at)],
          why.aspa === "invalid" && [" ", badge("invalid path", "bad")]),
       el("p.note", why.at ? ["As served at ", time(why.at), " UTC"] : "As served now", `, serial ${why.serial}`,
          why.at && [". ", link({...place, at: ""}, "Ask about now")])),
    el("p", {id: "reason"}, reason(why), since),
    why.stale && notice("bad", "This verdict comes from stale data, which routers still get."),
    why.ambiguous && notice("warn", "The clock showed this time twice. This is the later of the two."),
    why.journal_error && notice("warn", `Its history is not known: ${why.journal_error}`),
    !place.prefix.includes("/") && why.validity &&
      notice("warn", `An address is judged as ${why.prefix}. The route that carries it may have another verdict. `,
             link({prefix: place.prefix, at: place.at}, "Find that route")),
  ];
}

function history(story, why, place, status) {
  if (!story.history.length) return null;
  const end = story.at ?? status.time;
  // The answer may be a second newer than the status.
  const now = story.history.at(-1).since > end ? story.history.at(-1).since : end;
  return validityBar(story.history, story.gaps, now, why.at, (at) => ({...place, at}));
}

function verdicts({history: all}, place, status) {
  if (all.length < 3) return null;
  const periods = all.map((one, i) => ({...one, until: all[i + 1]?.since ?? status.time, isFirst: i === 0})).reverse();
  const shown = periods.slice(0, rowsOf(place, MOST_VERDICTS));
  return card("verdicts", "Its verdicts", table(shown, [
    ["Since", (period) => link({...place, at: period.since}, time(period.since))],
    ["Verdict", (period) => badge(period.validity)],
    ["For", (period) => duration(seconds(period.until) - seconds(period.since))],
    ["Cause", (period) => !period.isFirst && link({view: "changes", sequence: period.sequence}, cause(period.cause)), "prose"],
  ], (period) => period.sequence), more(place, shown.length, periods.length));
}

function effect(vrp, why) {
  const effects = {
    match: why.validity ? "Matches" : `Allows AS${vrp.asn}`, too_long: `The route is longer than /${vrp.max_length}`,
    other_as: "Is for another AS", as0: "AS0 allows no route",
  };
  return effects[vrp.effect] ?? vrp.effect;
}

function ruleWords({rule, comment, file, entry, by, until}) {
  const where = by ? `by ${by}, until ${clock(until)}` : [file, entry].filter(Boolean).join(": ");
  return [rule, comment && `"${comment}"`, where].filter(Boolean).join(" \u00b7 ");
}

const ruleText = (rule) => rule && aside(ruleWords(rule));

function originOf(vrp, why) {
  if (vrp.origin === "held") {
    return [link({view: "held"}, badge("held")), why.held_until && aside(`goes out at ${clock(why.held_until)}`)];
  }
  if (vrp.origin === "validator") return ["the validator", ruleText(vrp.rule)];
  return vrp.origin && [link({view: "exceptions"}, badge(vrp.origin === "slurm" ? "SLURM" : vrp.origin)), ruleText(vrp.rule)];
}

function vrpTable(vrps, place, ...further) {
  const shown = vrps.slice(0, rowsOf(place, 2 * ROWS));
  return [table(shown, [
    ["VRP", (vrp) => [link({prefix: vrp.prefix, at: place.at}, vrp.prefix), ` up to /${vrp.max_length}`]],
    ["Origin", (vrp) => asLink(vrp.asn, place.at)],
    ...further,
  ], recordKey), more(place, shown.length, vrps.length)];
}

function covering(why, place) {
  if (!why.vrps.length && !why.filtered.length) return null;
  return card("covering", why.vrps.length ? `Covered by ${counted(why.vrps.length, "VRP")}` : "Covered by no VRP",
    vrpTable(why.vrps, place, ["Effect", (vrp) => effect(vrp, why), "name"], ["From", (vrp) => originOf(vrp, why), "name"]),
    why.filtered.length > 0 && [
      el("h3", "Removed by your own rules"), vrpTable(why.filtered, place, ["Rule", (vrp) => ruleText(vrp.rule), "prose"])]);
}

function causing({change, validity}) {
  if (!change) return null;
  const edit = (rule) => aside(rule.added ? "Added: " : "Removed: ", ruleWords(rule));
  const heading = validity ? `The change that made it ${validity}` : "The last change to these VRPs";
  return card("cause", [heading, link({view: "changes", sequence: change.sequence}, "Whole change and impact")],
    difference(change.withdrawn, change.announced),
    facts(["Cause", [cause(change.cause), change.rules.slice(0, ROWS).map(edit)]], ["When", `${clock(change.time)}, serial ${change.serial}`],
          ["File", change.file ?? change.source]),
    change.after_gap && note("It followed a gap in the journal, and holds all that changed during it."));
}

function pathCard(why, place, status) {
  if (!why.path) return null;
  const meanings = {
    valid: "ASPAs attest every hop that needs it.",
    unknown: "No ASPA speaks against this path, but some hops have none to attest them.",
    invalid: why.hops.length ? "These hops fail. They do not prove who leaked the route."
                             : "A path that is empty, or has an AS_SET, is invalid.",
  };
  const hop = ({customer, provider, providers: allowed}) => el("li",
    "The ASPA of ", asLink(customer, place.at), " does not list ", asLink(provider, place.at), " as a provider. ",
    allowed.some(Boolean) ? ["It lists ", providers(allowed, place.at), "."] : "It says that there are none.");
  const roles = ["provider", "peer", "customer", "route-server", "rs-client"];
  const role = (from) => from === (place.from ?? "provider") ? el("b", from) : link({...place, from}, from);
  return card("path", [el("span", "Its path is ", badge(why.aspa))],
    pathPicture(why.path, why.hops, place.at),
    el("p", meanings[why.aspa], why.aspa === "invalid" && !status.aspa_enforced &&
       " Only routers that check ASPAs reject it."),
    why.hops.length > 0 && el("ul.hops", why.hops.map(hop)),
    note("Checked as coming from a: ", spaced(roles.map(role), " \u00b7 ")));
}

function disagreement({disagree}) {
  if (!disagree.length) return null;
  return card("disagree", "Sources that disagree", table(disagree, [
    ["Source", ({source}) => link({view: "sources", source}, source), "name"],
    ["Would say", ({validity}) => validity && badge(validity)],
    ["Its VRPs", ({vrps}) => vrps.map((vrp) => `${vrp.prefix} up to /${vrp.max_length} from AS${vrp.asn}`).join(", ") || "none", "prose"],
  ]));
}

function remedy(why, status) {
  if (why.validity !== "invalid" || why.at || !why.asn) return null;
  const allow = `ccrtrctl exception allow ${why.prefix} AS${why.asn} --for 4h`;
  const isOwnDoing = why.filtered.some((vrp) => vrp.effect === "match");
  return card("remedy", "What to do",
    el("p", isOwnDoing ? "One of your own rules removes the VRP that would make it valid. Mend or remove that rule."
                       : "If the route is legitimate, the holder of the prefix must mend the ROA."),
    action(`To let it through until then, try an exception and then make it.${onLeader(status)}`, `${allow} --dry-run`, allow));
}

function heldRoutes(why, place) {
  if (!why.validity || !why.routes?.length) return null;
  return card("own-routes", "Your routes for this prefix", routeTable(why.routes),
              more(place, why.routes.length, why.route_counts.routes));
}

export function draw({why, story, selection, routers}, place, status) {
  return [
    routers && routersAt(place.prefix, routers),
    el("section.card", {id: "route", key: "route"}, headline(why, place, status), history(story, why, place, status),
       !why.validity && why.allowed.length > 0 && note("Judge it from ", spaced(why.allowed.slice(0, 8).map(
         (asn) => link({prefix: why.prefix, asn, at: place.at}, `AS${asn}`)), ", "), ", or type another AS after it."),
       memoryOnly(why)),
    pathCard(why, place, status),
    columns(causing(why), covering(why, place)),
    disagreement(why),
    columns(remedy(why, status), heldRoutes(why, place)),
    verdicts(story, place, status),
    selection && drawSelection(selection, place),
  ];
}
