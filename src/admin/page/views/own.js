// The operator's own network: its ASPA, its customers' ASPAs, and what a new ROA, ASPA or SLURM rule would do.
import {apiOrFailure} from "../lib/api.js";
import {byId, el} from "../lib/dom.js";
import {asLink, difference, impactDetails, providers} from "../lib/lists.js";
import {badge, card, empty, filter, link, more, note, notice, table, unlessFailed} from "../lib/parts.js";
import {rowsOf} from "../lib/place.js";
import {counted, number} from "../lib/words.js";

const ROWS = 20;
const SLURM_HINT = "SLURM: paste the file here";

export const title = () => "Own network";
export const isList = true;

export async function load(place) {
  const {add, remove, aspa} = place;
  const rules = /** @type {HTMLTextAreaElement} */ (byId("try-slurm"))?.value.trim() || null;
  const [aspas, tried] = await Promise.all([
    apiOrFailure("aspa"),
    (add || remove || aspa || rules) && apiOrFailure("what-if", {add, remove, aspa, limit: rowsOf(place, ROWS)}, rules),
  ]);
  return {aspas, tried};
}

function watched({watched_invalid: invalid, own_routes_note: lack}) {
  return [
    invalid > 0 &&
      notice("bad", `Updates have made ${counted(invalid, "watched route")} invalid. `, link({view: "routes"}, "See Routes")),
    lack && notice("warn", lack),
  ];
}

const orNone = (asns) => (asns.length ? providers(asns) : "none");

function aspaTables({own, customers, notes}, place) {
  const shown = customers.slice(0, rowsOf(place, ROWS));
  const missing = (one) => [one.published && one.missing.length > 0 && [badge("missing", "bad"), " "], orNone(one.missing)];
  return [
    notes.map((text) => note(text)),
    table(own, [
      ["Your AS", (one) => asLink(one.asn)],
      ["Known providers", (one) => orNone(one.providers), "name"],
      ["Its ASPA lists", (one) => (one.published ? orNone(one.published) : "it has no ASPA"), "name"],
      ["Not in its ASPA", missing, "prose"],
    ]),
    own.length > 0 && [
      el("h3", "Customers whose ASPA lacks you"),
      table(shown, [
        ["Customer", (one) => asLink(one.asn)],
        ["Lacks", (one) => providers(one.lacks), "prose"],
      ]) ?? empty("There are none."),
      shown.length > 0 && note("Your providers may reject the routes of these customers."),
      more(place, shown.length, customers.length),
    ],
  ];
}

function outcome({counts, announced, withdrawn, impact, notes}, place) {
  return [
    notes.map((text) => notice("warn", text)),
    el("p", `This would withdraw ${counted(counts.withdrawn, "record")}, and announce ${number(counts.announced)}.`),
    difference(withdrawn, announced, ["would go", "would come"]),
    impactDetails(impact, place),
  ];
}

export function draw({aspas, tried}, place, status) {
  return [
    card("aspa", "Your ASPA", watched(status), unlessFailed(aspas, (answer) => aspaTables(answer, place))),
    card(
      "what-if",
      "Try a ROA, an ASPA or a SLURM file",
      el(
        "div.boxes",
        filter("try-remove", "remove", "Remove: 192.0.2.0/22-24 AS64496"),
        filter("try-add", "add", "Add: 192.0.2.0/22-22 AS64496"),
        filter("try-aspa", "aspa", "ASPA: 64496:64500,64501"),
        el("textarea", {id: "try-slurm", key: "try-slurm", placeholder: SLURM_HINT, "aria-label": SLURM_HINT, spellcheck: "false"}),
      ),
      tried ? unlessFailed(tried, (answer) => outcome(answer, place)) : note("This changes nothing that routers get."),
    ),
  ];
}
