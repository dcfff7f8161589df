// Why a route has its verdict. With no origin, what is known of a prefix.
import {Failure, api, apiOrFailure} from "../lib/api.js";
import {el} from "../lib/dom.js";
import {asLink, providers, routeTable} from "../lib/lists.js";
import {action, badge, card, columns, feedsNotReady, link, more, note, onLeader, spaced, stack} from "../lib/parts.js";
import {pathPicture} from "../lib/pictures.js";
import {isAddress, rowsOf} from "../lib/place.js";
import {questionFor} from "../lib/question.js";
import {drawSelection, loadSelection} from "./as.js";
import {causing, covering, disagreement} from "./covering.js";
import {routersAt} from "./routers.js";
import {verdictCard, verdicts} from "./verdict.js";

const ROWS = 10;
const MOST_CARRIERS = 1000;

export const title = questionFor;
export const momentOf = ({why}) => why.at;

// The longest of the feeds' routes that covers an address. A default route says nothing about it.
async function routeThatCarries(address, asn, status) {
  if (!status.routes) return null;
  const {routes = []} = await apiOrFailure("routes", {prefix: address, limit: MOST_CARRIERS});
  const longest = routes.filter(({prefix}) => prefix === routes.at(-1).prefix && !prefix.endsWith("/0"));
  return longest.find(({origin}) => String(origin) === asn) ?? longest[0];
}

// An address has no verdict of its own: a /24 and the /32 inside it can have different ones.
async function routeAsked(place, status) {
  const {prefix, path, from} = place;
  const asn = path ? "" : place.asn;
  if (!isAddress(place)) return {prefix, asn, path, from};
  const carrier = await routeThatCarries(prefix, asn, status);
  return carrier ? {prefix: carrier.prefix, asn: path ? "" : (asn ?? carrier.origin), path, from} : {prefix};
}

export async function load(place, status) {
  const {prefix, at} = place;
  const asked = await routeAsked(place, status);
  const isRoute = Boolean(asked.asn || asked.path);
  const [why, now, selection, routers] = await Promise.all([
    api("why", {...asked, at, max_routes: isRoute ? rowsOf(place, ROWS) : 0}),
    // The bar goes on to the present, so that any moment can be picked from any other.
    at && isRoute && apiOrFailure("why", {...asked, max_routes: 0}),
    !isRoute && loadSelection({prefix}, place, status),
    isAddress(place) && apiOrFailure("routers", {search: prefix, limit: 3}),
  ]);
  const present = now instanceof Failure ? null : now;
  const reachesBack = present && present.history[0]?.since <= why.at;
  return {why, present, selection, routers, story: reachesBack ? present : why};
}

function pathCard(why, place, status) {
  if (!why.path) return null;
  const configured = status.neighbors.find(({asn}) => asn === why.path[0]);
  const isFromProvider = (configured?.role ?? place.from ?? status.from ?? "provider") === "provider";
  const meanings = {
    valid: isFromProvider
      ? "From a provider, one hop of a path may join two peers, and no ASPA need list it. ASPAs attest any others."
      : "ASPAs attest every hop that needs it.",
    unknown: "No ASPA speaks against this path, but some hops have none to attest them.",
    invalid: why.hops.length
      ? "These hops fail. They do not prove who leaked the route."
      : "A path that is empty, or has an AS_SET, is invalid.",
  };
  const hop = ({customer, provider, providers: allowed}) =>
    el(
      "li",
      "The ASPA of ",
      asLink(customer, place.at),
      " does not list ",
      asLink(provider, place.at),
      " as a provider. ",
      allowed.some(Boolean) ? ["It lists ", providers(allowed, place.at), "."] : "It says that there are none.",
    );
  const roles = ["provider", "peer", "customer", "route-server", "rs-client"];
  const role = (from) => (from === (place.from ?? status.from ?? "provider") ? el("b", from) : link({...place, from}, from));
  return card(
    "path",
    [el("span", "Its path is ", badge(why.aspa))],
    pathPicture(why.path, why.hops, place.at),
    el(
      "p",
      meanings[why.aspa],
      why.aspa === "invalid" && !status.aspa_enforced && " Only routers that check ASPAs reject it.",
    ),
    why.hops.length > 0 && el("ul.hops", why.hops.map(hop)),
    configured
      ? note(`Checked as coming from a ${configured.role}, as the config file says of AS${configured.asn}.`)
      : note("Checked as coming from a: ", spaced(roles.map(role), " \u00b7 ")),
  );
}

// Each command is shown as a dry run too.
const exceptionAction = (command, status) =>
  action(
    `To let it through until then, try an exception and then make it.${onLeader(status)}`,
    `ccrtrctl exception ${command} --for 4h --dry-run`,
    `ccrtrctl exception ${command} --for 4h`,
  );

function originRemedy(why, status) {
  if (why.validity !== "invalid" || !why.asn) return null;
  const isOwnDoing = why.filtered.some((vrp) => vrp.effect === "match");
  return [
    el(
      "p",
      isOwnDoing
        ? "One of your own rules removes the VRP that would make it valid. Change or remove that rule."
        : why.change?.withdrawn.length && why.change.manifests_lost
          ? "Manifests vanished with its VRP. Check the validator's log before you ask the holder to correct the ROA."
          : "If the route is legitimate, the holder of the prefix must correct the ROA.",
    ),
    exceptionAction(`allow ${why.prefix} AS${why.asn}`, status),
  ];
}

function pathRemedy(why, status) {
  if (!why.aspa_enforced || why.aspa !== "invalid") return null;
  if (!why.hops.length) return el("p", "No exception makes this path valid. The route must be announced with another.");
  const [{customer, provider}] = why.hops;
  return [
    el("p", `If AS${provider} is a provider of AS${customer}, then AS${customer} must add it to its ASPA.`),
    exceptionAction(`ignore --aspa AS${customer}`, status),
  ];
}

// `present` is the answer for now, even where the view is of the past.
function remedy(present, isPast, status) {
  const advice = present ? [originRemedy(present, status), pathRemedy(present, status)] : [];
  return advice.some(Boolean) && card("remedy", isPast ? "What to do, since it is invalid now" : "What to do", advice);
}

function heldRoutes(why, place, status) {
  if (!why.validity || !why.routes || (!why.routes.length && !feedsNotReady(status))) return null;
  return card(
    "own-routes",
    "Your routes for this prefix",
    feedsNotReady(status),
    routeTable(why.routes),
    more(place, why.routes.length, why.route_counts.routes),
  );
}

export function draw({why, present, story, selection, routers}, place, status, asked) {
  return [
    routers && routersAt(place.prefix, routers),
    verdictCard({why, story, present}, place, status, asked),
    pathCard(why, place, status),
    columns(
      stack(causing(why), remedy(why.at ? present : why, Boolean(why.at), status), verdicts(story, place, status)),
      stack(covering(why, place), disagreement(why), heldRoutes(why, place, status)),
    ),
    selection && drawSelection(selection, place, status, why.vrps.length),
  ];
}
