// What stands around every view, and in place of one that has no answer.
//
// A view has title(place), load(place, status), which asks the API, and draw(data, place, status, time of the data).
// With `isList` it stays on screen while its place changes. isLive(data) says that the data can change though the
// status does not. momentOf(data) gives the time that the daemon took `at` to mean.
import {byId, el, fill} from "../lib/dom.js";
import {card, link, note, notice} from "../lib/parts.js";
import {hrefOf} from "../lib/place.js";
import {capital, clock, number, total} from "../lib/words.js";
import * as as from "./as.js";
import {drawBanner, troubledRouters} from "./banner.js";
import * as changes from "./changes.js";
import * as exceptions from "./exceptions.js";
import * as held from "./held.js";
import * as overview from "./overview.js";
import * as own from "./own.js";
import * as repositories from "./repositories.js";
import * as route from "./route.js";
import * as routers from "./routers.js";
import * as routes from "./routes.js";
import * as sources from "./sources.js";

const VIEWS = new Map(Object.entries({changes, routes, own, held, exceptions, sources, repositories, routers}));

const unknown = {
  title: () => "Not found",
  load: async () => null,
  draw: (_data, place) =>
    card(
      "failure",
      "No such view",
      el(
        "p",
        place.view
          ? `There is no view "${place.view}". The tabs above lead to all that there are.`
          : "A path needs its prefix before it, as in 192.0.2.0/24 64500 64496.",
      ),
    ),
};

/** @returns {any} */
export function viewOf(place) {
  if (place.view) return VIEWS.get(place.view) ?? unknown;
  if (place.prefix) return route;
  if (place.path) return unknown;
  return place.asn ? as : overview;
}

// How many things in each view want a look.
function countsOf(status) {
  return {
    routes: {count: status.routes?.invalid, tone: "plain", of: "invalid"},
    own: {count: status.watched_invalid, tone: "bad", of: "watched routes invalid"},
    held: {count: status.hold && total(status.hold.withheld), tone: "warn", of: "records"},
    exceptions: {count: status.exceptions, tone: "warn", of: "in force"},
    sources: {count: status.sources.filter(({state}) => state !== "sound").length, tone: "warn", of: "not sound"},
    routers: {count: troubledRouters(status.routers), tone: "warn", of: "absent or lagging"},
  };
}

function drawTabs(status, place) {
  const counts = status ? countsOf(status) : {};
  const tab = (name, view) => {
    const {count, tone, of} = counts[name] ?? {count: 0, tone: "", of: ""};
    return el(
      "a",
      {href: hrefOf({view: name}), "aria-current": view === viewOf(place) && "page"},
      view.title({}),
      count > 0 &&
        el(`span.badge.${tone}`, {title: `${number(count)} ${of}`}, number(count), el("span.unseen", ` ${of}`)),
    );
  };
  fill(
    byId("tabs"),
    tab("", overview),
    [...VIEWS].map(([name, view]) => tab(name, view)),
  );
}

export function drawFrame(status, silence, place) {
  const verdict = drawBanner(status, silence, viewOf(place) === overview);
  drawTabs(status, place);
  document.title = `${verdict} \u00b7 ${viewOf(place).title(place)} \u00b7 ccrtrd ${location.host}`;
  if (!status) return;
  const {version, started_at: started, table} = status;
  fill(
    byId("about"),
    `ccrtrd ${version}, started ${clock(started)}.`,
    table && ` Session ${table.session_id}, serial ${table.serial}, digest ${table.digest}`,
  );
}

export const drawLoading = () => el("section.card.loading", {key: "loading"}, el("p", "Asking ccrtrd\u2026"));

export function drawFailure(failure, place, status) {
  const isMistake = failure.status === 400;
  const isPast = failure.status === 404 && place.at;
  const lacksTable = failure.status === 503 && status?.table && !status.ready && !place.view;
  return card(
    "failure",
    isMistake ? "That was not understood" : "No answer",
    notice(isMistake || isPast ? "warn" : "bad", capital(failure.message)),
    isMistake &&
      !place.view &&
      note(
        "Try a prefix (192.0.2.0/24), an AS (AS64496), a route (192.0.2.0/24 AS64496), " +
          "a route with its path (192.0.2.0/24 64500 64496), or a router's name.",
      ),
    isMistake && place.view && note(link({view: place.view}, "Start this view anew")),
    isPast && note(link({...place, at: ""}, "Ask about now")),
    lacksTable &&
      note(
        "The past can still be asked about. ",
        link({...place, at: status.table.changed_at}, "Ask about the last change of the table"),
      ),
    !isMistake && !isPast && note("The page keeps trying."),
  );
}
