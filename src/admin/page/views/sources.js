// The sources, and where one disagrees with the table in use.
import {apiOrFailure} from "../lib/api.js";
import {el} from "../lib/dom.js";
import {difference, recordsIn} from "../lib/lists.js";
import {action, aside, badge, card, link, more, note, notice, table, unlessFailed} from "../lib/parts.js";
import {rowsOf} from "../lib/place.js";
import {ago, counted, duration, number} from "../lib/words.js";

const ROWS = 20;

export const title = () => "Sources";
export const isList = true;

export async function load(place, status) {
  const source = place.source ?? status.sources.find((one) => one.differing_records > 0)?.name;
  return {source, disagreement: source && (await apiOrFailure("disagreement", {source, limit: rowsOf(place, ROWS)}))};
}

const ifRead = (content) => (source) => source.age_seconds !== null && content(source);
const use = (source) => source.in_use && (source.unused ? " an earlier file is in use" : " in use");
const state = (source) => [badge(source.state), use(source)];
const age = ifRead((source) => duration(source.age_seconds));
const differs = ifRead(({name, differing_records: n}) =>
  n ? link({view: "sources", source: name}, counted(n, "record")) : "nothing",
);

export function briefSources(status) {
  return table(
    status.sources,
    [
      ["Name", (source) => source.name, "name"],
      ["State", state, "name"],
      ["Age", age],
      ["Differs by", differs],
    ],
    (source) => source.name,
  );
}

function refusal({refusal: refused}) {
  return (
    refused && [
      notice("warn", `Refused ${refused.file}: ${refused.text}`),
      refused.acceptable && action("If that file is meant to be served:", `ccrtrctl accept ${Number(refused.id)}`),
    ]
  );
}

function details({counts, extra, lacking}, place) {
  const all = counts.extra + counts.lacking;
  if (!all) return el("p", "Its last file has the same records as the table in use.");
  const shown = recordsIn(extra).length + recordsIn(lacking).length;
  return [
    el(
      "p",
      `Beside the table in use, before local rules, its last file lacks ${counted(counts.lacking, "record")} `,
      `and adds ${number(counts.extra)}.`,
    ),
    difference(recordsIn(lacking), recordsIn(extra), ["not in this source", "only in this source"]),
    more(place, shown, all),
  ];
}

export function draw({source, disagreement}, place, status) {
  return [
    card(
      "sources",
      status.follower ? "Leaders" : "Sources",
      table(
        status.sources,
        [
          ["Name", (one) => [one.name, aside(one.detail ?? (one.file !== one.name && one.file))], "prose"],
          ["State", state, "name"],
          ["Age", age],
          ["VRPs", ifRead((one) => number(one.counts.vrps)), "number"],
          ["ASPAs", ifRead((one) => number(one.counts.aspas)), "number"],
          ["Differs by", differs],
          ["Last read", (one) => one.read_at && ago(one.read_at, status.time)],
        ],
        (one) => one.name,
      ),
      status.sources.map(refusal),
      status.sources.length === 1 &&
        !status.follower &&
        note(
          "Name a second source on ccrtrd's command line, and it takes over when this one fails. This view then " +
            "shows where the two disagree.",
        ),
    ),
    status.extra_sets.length > 0 &&
      card(
        "extra-sets",
        "Extra sets",
        table(status.extra_sets, [
          ["Name", (set) => [set.name, aside(set.detail)], "prose"],
          ["Only", (set) => set.only.join(", "), "prose"],
          ["Age", age],
          ["VRPs", (set) => number(set.vrps), "number"],
        ]),
      ),
    source &&
      card(
        "disagreement",
        `Where ${source} disagrees`,
        unlessFailed(disagreement, () => details(disagreement, {...place, source})),
      ),
  ];
}
