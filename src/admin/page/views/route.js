// Why a route has its verdict. With no origin, what is known of a prefix.
import {Failure, api, apiOrFailure} from "../lib/api.js";
import {el} from "../lib/dom.js";
import {asLink, providers, routeTable} from "../lib/lists.js";
import {action, badge, card, columns, link, more, note, onLeader, spaced, stack} from "../lib/parts.js";
import {pathPicture} from "../lib/pictures.js";
import {isAddress, rowsOf} from "../lib/place.js";
import {questionFor} from "../lib/question.js";
import {drawSelection, loadSelection} from "./as.js";
import {causing, covering, disagreement} from "./covering.js";
import {routersAt} from "./routers.js";
import {verdictCard, verdicts} from "./verdict.js";

const ROWS = 10;

export const title = questionFor;
export const momentOf = ({why}) => why.at;

export async function load(place, status) {
  const {prefix, path, from, at} = place;
  const asked = {prefix, asn: path ? "" : place.asn, path, from};
  const isRoute = Boolean(asked.asn || path);
  const [why, present, selection, routers] = await Promise.all([
    api("why", {...asked, at, max_routes: isRoute ? rowsOf(place, ROWS) : 0}),
    // The bar goes on to the present, so that any moment can be picked from any other.
    at && isRoute && apiOrFailure("why", {...asked, max_routes: 0}),
    !isRoute && loadSelection({prefix}, place, status),
    !isRoute && isAddress(place) && apiOrFailure("routers", {search: prefix, limit: 3}),
  ]);
  const reachesBack = present && !(present instanceof Failure) && present.history[0]?.since <= why.at;
  return {why, selection, routers, story: reachesBack ? present : why};
}

function pathCard(why, place, status) {
  if (!why.path) return null;
  const configured = status.neighbors.find(({asn}) => asn === why.path[0]);
  const isFromProvider = (configured?.role ?? place.from ?? "provider") === "provider";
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
  const role = (from) => (from === (place.from ?? "provider") ? el("b", from) : link({...place, from}, from));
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

function remedy(why, status) {
  if (why.validity !== "invalid" || why.at || !why.asn) return null;
  const allow = `ccrtrctl exception allow ${why.prefix} AS${why.asn} --for 4h`;
  const isOwnDoing = why.filtered.some((vrp) => vrp.effect === "match");
  return card(
    "remedy",
    "What to do",
    el(
      "p",
      isOwnDoing
        ? "One of your own rules removes the VRP that would make it valid. Mend or remove that rule."
        : "If the route is legitimate, the holder of the prefix must mend the ROA.",
    ),
    action(
      `To let it through until then, try an exception and then make it.${onLeader(status)}`,
      `${allow} --dry-run`,
      allow,
    ),
  );
}

function heldRoutes(why, place) {
  if (!why.validity || !why.routes?.length) return null;
  return card(
    "own-routes",
    "Your routes for this prefix",
    routeTable(why.routes),
    more(place, why.routes.length, why.route_counts.routes),
  );
}

export function draw({why, story, selection, routers}, place, status, asked) {
  return [
    routers && routersAt(place.prefix, routers),
    verdictCard(why, story, place, status, asked),
    pathCard(why, place, status),
    columns(
      stack(causing(why), remedy(why, status), verdicts(story, place, status)),
      stack(covering(why, place), disagreement(why), heldRoutes(why, place)),
    ),
    selection && drawSelection(selection, place, why.vrps.length),
  ];
}
