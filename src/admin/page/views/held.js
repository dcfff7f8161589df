// The held records and the files that are not used, each with the command that accepts it.
import {api} from "../lib/api.js";
import {el} from "../lib/dom.js";
import {impactDetails, recordKey, recordText, recordsIn} from "../lib/lists.js";
import {action, card, code, columns, empty, facts, filter, link, manifestLosses, more, note, table, time} from "../lib/parts.js";
import {rowsOf} from "../lib/place.js";
import {placeFor} from "../lib/question.js";
import {ago, clock, counted, number, records} from "../lib/words.js";

const ROWS = 20;

export const title = () => "Held";
export const isList = true;

export async function load(place, status) {
  // Whatever waits for accept shows as a problem.
  if (status.follower || !status.problems.length) return null;
  const limit = rowsOf(place, ROWS);
  const {prefix, asn} = placeFor(place.search ?? "", "");
  if (!prefix && !asn) return {held: await api("held", {limit}), mistake: place.search && "Want a prefix or an AS."};
  try {
    return {held: await api("held", {prefix, asn, limit})};
  } catch (failure) {
    // A prefix that is half typed must not take the box away.
    if (failure.status !== 400) throw failure;
    return {held: await api("held", {limit}), mistake: failure.message};
  }
}

function nothingHeld(status) {
  return card(
    "off",
    "Nothing is held",
    status.follower
      ? el("p", "A follower serves what its leader decides. The leader's page shows what is held there.")
      : [
          el(
            "p",
            "When a file loses a trust anchor, or many records at once, its withdrawals are held and listed here.",
          ),
          note(
            code("--hold-above"),
            " sets how large a loss must be, and ",
            code("--hold-time"),
            " how much later a file must confirm it. With a time of 0, nothing is ever held.",
          ),
        ],
  );
}

const acceptCommand = ({id}) => `ccrtrctl accept ${Number(id)}`;

function passedOver(files) {
  const file = (one) => [
    facts(["ID", String(one.id)], ["File", one.file], ["Cause", one.reason]),
    action("If this file is meant to be served:", acceptCommand(one)),
  ];
  return files.length > 0 && card("passed-over", "Files that are not used", files.map(file));
}

export function draw(data, place, status) {
  if (!data?.held.hold) return [nothingHeld(status), passedOver(data?.held.passed_over ?? [])];
  const {held, mistake} = data;
  const shown = recordsIn(held);
  const end = ({until}) =>
    until
      ? `When a file of ${clock(until)} or later confirms the loss`
      : "Only if you accept it, since it is most of the table. Otherwise the table goes stale.";
  const hold = (one) => [
    facts(["Hold", String(one.id)], ["Goes out", end(one)], ["Holds", records(one.counts)], ["Cause", one.reason]),
    manifestLosses(one),
    action("If this loss is real, publish it now:", acceptCommand(one)),
  ];
  return [
    card(
      "waits",
      [
        `${held.serving ? "Routers keep" : "Routers get no table, but it keeps"} ${records(held.hold.withheld)} for now`,
        note(`Began ${ago(held.hold.since, status.time)}`),
      ],
      el(
        "p",
        "A sound file ends a hold by itself. Look at the validator's log, and at ",
        link({view: "sources"}, "the sources"),
        ".",
      ),
      held.waits.map(hold),
    ),
    passedOver(held.passed_over),
    columns(
      card(
        "held",
        ["Held records", filter("held-filter", "search", "Filter by prefix or AS")],
        mistake && note(`${mistake} All are shown.`),
        table(
          shown,
          [
            ["Record", (record) => recordText(record), "name"],
            ["Held at least until (UTC)", (record) => (record.until ? time(record.until) : "accept")],
          ],
          recordKey,
        ) ?? empty("No held record matches."),
        more(place, shown.length, held.total),
      ),
      card(
        "impact",
        held.waits.length > 1 && held.accept ? `What accepting hold ${held.accept.id} would do` : "What accepting would do",
        held.accept &&
          el(
            "p",
            `It would withdraw ${counted(held.accept.withdrawn, "record")}, and announce `,
            `${number(held.accept.announced)}.`,
          ),
        impactDetails(held.impact, place),
      ),
    ),
  ];
}
